// Package mms reads and writes the MMS PDUs that are pushed to a handset:
// M-Notification.ind, M-Delivery.ind and M-Read-Orig.ind, versions 1.0 to 1.3.
// Clause numbers refer to OMA-MMS-ENC 1.1.
//
// A gateway needs only [Check], which says without allocating whether a PDU
// can work and which handsets would object to it, and perhaps [Fit]. [Decode]
// and [Encode] convert between octets and typed fields. [ParseAddress] reads
// the addresses of clause 8.
//
// Reading is lenient, because carriers are careless: headers in any order
// after the type, unknown or foreign headers, padded integers and stray octets
// at the end are all accepted. Writing is strict.
package mms
