// Package bus is pushd's contract on NATS: the subjects and headers that an
// MMSC publishes with, the status events that come back, the streams that hold
// both, and a small client.
//
// The client is a convenience. Any NATS client can publish an encoded PDU on
// [SubjectSubmit] with a [HeaderTo] header.
package bus
