// Package smpptest is a simulated SMPP 3.4 SMSC, for tests, sandboxes and
// benchmarks.
//
// Left alone, a [Server] accepts every valid submit and sends a DELIVRD receipt
// where one is asked for. A [Config.Script] makes it delay, refuse, drop, cut
// the link or send any kind of receipt, and [Config.Like] gives it the habits of a
// known SMSC.
//
// It is stricter than most real SMSCs, so that a client's mistake shows here
// first. It checks bind state, credentials, sequence numbers, the window, field
// lengths, time formats, the user data header and the 140 octets of an SMS.
// What fails is refused, and noted as a [Violation].
//
// Receipts and inbound messages belong to an account, not to a link. They wait
// for a bind that can receive, and are sent again until they are answered with
// ESME_ROK. They do not outlive the Server.
package smpptest
