package sms

import "fmt"

// Status is TP-ST (TS 23.040 9.2.3.15). Up to 0x1F the SMSC has finished with the
// message, from 0x20 it is still trying, from 0x40 it has met a permanent error,
// and from 0x60 it has given up after a temporary one. From 0x80 is reserved.
type Status byte

// The reasons of each range, from its first value on.
var (
	completedReasons = []string{"received by the recipient", "forwarded, with no proof of delivery", "replaced by a later message"}
	temporaryReasons = []string{
		"congestion", "the recipient is busy", "the recipient does not answer", "service rejected",
		"the quality of service is not available", "an error at the recipient",
	}
	permanentReasons = []string{
		"a remote procedure error", "the destination is incompatible", "the recipient rejected the connection",
		"the recipient is not obtainable", "the quality of service is not available", "no interworking is available",
		"the validity period expired", "deleted by the sender", "deleted by the SMSC's operator", "the SMSC knows no such message",
	}
	statusRanges = []struct {
		outcome string
		reasons []string
	}{{"completed", completedReasons}, {"still trying", temporaryReasons}, {"failed", permanentReasons}, {"given up", temporaryReasons}}
)

// String gives the outcome and its reason, such as "still trying: congestion".
func (s Status) String() string {
	group, reason := int(s>>5), int(s&0x1F)
	if group >= len(statusRanges) {
		return fmt.Sprintf("reserved status 0x%02X", byte(s))
	}
	switch r := statusRanges[group]; {
	case reason < len(r.reasons):
		return r.outcome + ": " + r.reasons[reason]
	case reason >= 0x10:
		return fmt.Sprintf("%s: the SMSC's own status 0x%02X", r.outcome, byte(s))
	default:
		return fmt.Sprintf("%s: reserved status 0x%02X", r.outcome, byte(s))
	}
}
