// Package mms reads and writes MMS PDUs: the eleven types of OMA-MMS-ENC 1.1, to
// which clause numbers refer, with their multipart bodies. Headers that versions
// 1.2 and 1.3 added are named by [Dissect], and kept as a [Header] by [Decode].
//
// A gateway needs only [Check], which says without allocating whether a PDU
// that is pushed to a handset can work and which handsets would object to it,
// and perhaps [Fit]. [Decode] and [Encode] convert between octets and typed
// fields; [Dissect] and [EncodeField] between octets and text for people.
// [ParseAddress] reads the addresses of clause 8.
//
// Reading is lenient, because carriers are careless: headers in any order
// after the type, unknown or foreign headers, padded integers and stray octets
// at the end are all accepted. Writing is strict.
//
// Decode, Encode and Dissect refuse a PDU beyond 16 MiB, 10,000 headers, 1,000
// parts, 8 levels of multipart, or 256 parameters in a content type.
package mms
