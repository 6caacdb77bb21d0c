package historydb

import (
	"regexp"

	"github.com/pushd/pushd/bus"
)

var (
	quotation = regexp.MustCompile(`(?s)"(?:[^"\\]|\\.?)*(?:"|$)`)
	// An XML parser's messages hold pieces of the document without quotes.
	documentFault = regexp.MustCompile(`^text/vnd\.wap\.(?:s[il]|connectivity-xml)(?:: line \d+)?`)
)

// WithoutContent returns an event without anything that may repeat the message's URL or
// subject: its warnings, its callback, and the words of a publisher or an SMSC. In a
// detail those are always in quotes.
func WithoutContent(e bus.Event) bus.Event {
	e.Warnings, e.Callback, e.SMSCText = []string{}, nil, ""
	if e.Detail == "" {
		return e
	}
	if place := documentFault.FindString(e.Detail); place != "" {
		e.Detail = place + ": the document does not compile"
	}
	e.Detail = quotation.ReplaceAllLiteralString(e.Detail, "[not kept]")
	return e
}
