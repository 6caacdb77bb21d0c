package mms

import (
	"bytes"
	"unicode/utf8"

	"github.com/pushd/pushd/internal/codec/wsp"
)

// Identify returns the X-Mms-Transaction-ID and the Message-ID of a PDU, which may be
// damaged. Each is empty if it is absent or is not UTF-8 text.
func Identify(pdu []byte) (transactionID, messageID string) {
	if !startsWithType(pdu) {
		return "", ""
	}
	s := scanHeaders(pdu)
	for s.next() {
		switch {
		case s.field == fieldTransactionID && transactionID == "":
			transactionID = identifier(s.value)
		case s.field == fieldMessageID && messageID == "":
			messageID = identifier(s.value)
		}
	}
	return transactionID, messageID
}

// identifier refuses a text that lacks its NUL, and so runs on into the next header.
func identifier(value wsp.Reader) string {
	text := bytes.TrimSuffix(wsp.Unquote(value), []byte{0})
	if !utf8.Valid(text) {
		return ""
	}
	return string(text)
}
