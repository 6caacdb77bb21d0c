// Package sms handles the user data of binary short messages, as 3GPP TS 23.040
// clause 9.2.3.24 defines it: the user data header (UDH), segmentation and
// reassembly.
//
// To send, describe the headers with a [Layout] and call [Layout.Split], which
// allocates nothing. To receive, pass each message through [ParseUserData] and
// then to a [Reassembler].
//
// A modem in PDU mode speaks whole TPDUs: see [ParseTPDU], [Deliver], [Submit]
// and [StatusReport].
//
// Lengths are in octets, which suits 8-bit data. Text in the 7-bit alphabet is
// counted and packed differently: see package dcs.
package sms
