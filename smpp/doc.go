// Package smpp is an SMPP 3.4 client.
//
// [Dial] connects and binds, and [Maintain] does so again whenever the link is
// lost. [Session.Submit] does not wait for the SMSC: it queues a [Message],
// blocking only while the window is full, and reports the [Response] to a
// callback. Receipts and inbound messages reach [Config.OnDeliver], which may
// put off its answer until they are stored.
//
// The package is strict in what it sends and lenient in what it reads. Nothing
// is cut to fit a field. An unsolicited response is ignored, and a
// malformed body costs at most that PDU. Only a command_length below 16 octets or
// above the frame limit of 72 KiB ends the link, and no length field causes an
// allocation.
//
// SMPP cannot make a submit idempotent. Where [Response.Err] is set the SMSC
// may or may not have taken the message, and whether to send it again is the
// caller's choice.
//
// Clause numbers refer to the SMPP Protocol Specification v3.4, issue 1.2.
package smpp
