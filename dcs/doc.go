// Package dcs implements the data coding schemes and the default alphabet of
// 3GPP TS 23.038.
//
// The coding octet of a short message ([SMS], clause 4) and that of a cell
// broadcast ([CBS], clause 5) follow different tables. In both, the high four
// bits choose a group that gives the low bits their meaning: 0x04 and 0xF5 both
// mean 8-bit data in a short message, but 0x04 means Spanish text in a broadcast.
// Every octet decodes, and encodes back to itself.
//
// Text in the default alphabet goes through two steps: [EncodeGSM7] turns it into
// septets, one to a byte, and [Pack] packs those for the air interface.
// The national language shift tables and compression are not implemented.
package dcs
