package smpp

import (
	"cmp"
	"encoding/binary"
	"strconv"
	"strings"

	"github.com/pushd/pushd/smpp/internal/wire"
)

// Receipt is an SMSC's report on an earlier submit. Any field may be missing,
// and the strings are the SMSC's own octets: quote them before showing them.
//
// Ids are given as they came. Their base, case and leading zeros can differ
// from those of [Response.MessageID], and from each other.
type Receipt struct {
	ID     string // the receipted_message_id TLV
	TextID string // id: in the text
	State  State  // the message_state TLV, or else stat: in the text
	Error  string // err: in the text, or else network_error_code in decimal
	Text   string // the text, up to the text: key that echoes the message
}

// Receipt reports whether esm_class marks d as a receipt or an intermediate
// notification, and if so returns whatever can be read from it.
func (d *Delivery) Receipt() (Receipt, bool) {
	if d.ESMClass&(ESMReceipt|ESMIntermediate) == 0 {
		return Receipt{}, false
	}
	var r Receipt
	var echo string
	r.Text, echo = cutEcho(d.receiptText())
	id, _ := d.TLV(TagReceiptedMessageID)
	r.ID = wire.LeadingString(id)
	r.TextID = valueOf("id:", r.Text)
	r.Error = cmp.Or(valueOf("err:", r.Text), d.networkError())
	stat := valueOf("stat:", r.Text)

	// Keys come in any order, so some may follow text:. The echo can hold
	// anything, so it is searched only for what is given nowhere else.
	if r.ID == "" && r.TextID == "" {
		r.TextID = valueOf("id:", echo)
	}
	if r.State = d.messageState(); r.State == 0 {
		if indexKey("stat:", r.Text) < 0 {
			stat = valueOf("stat:", echo)
			r.Error = cmp.Or(r.Error, valueOf("err:", echo))
		}
		r.State = parseState(stat)
	}
	return r, true
}

// receiptText skips a user data header. Some SMSCs copy the UDHI bit from the
// submit without sending one, so a printable first octet is taken for text.
func (m *Message) receiptText() string {
	data := m.UserData()
	if m.ESMClass&ESMUDHI != 0 && len(data) > 0 && data[0] < ' ' && int(data[0]) < len(data) {
		data = data[1+data[0]:]
	}
	return string(data)
}

func (m *Message) messageState() State {
	if value, _ := m.TLV(TagMessageState); len(value) == 1 && State(value[0]).defined() {
		return State(value[0])
	}
	return 0
}

func (m *Message) networkError() string {
	if value, _ := m.TLV(TagNetworkErrorCode); len(value) == 3 {
		return strconv.Itoa(int(binary.BigEndian.Uint16(value[1:])))
	}
	return ""
}

func cutEcho(text string) (before, echo string) {
	const key = "text:"
	if i := indexKey(key, text); i >= 0 {
		text, echo = text[:i], text[i+len(key):]
	}
	return strings.TrimFunc(text, isSeparator), echo
}

// valueOf returns the word after key, or "" if key is absent or has no value.
func valueOf(key, text string) string {
	i := indexKey(key, text)
	if i < 0 {
		return ""
	}
	rest := text[i+len(key):]
	word := strings.TrimLeft(rest, " ")
	spaced := len(word) < len(rest)
	if end := strings.IndexFunc(word, isSeparator); end >= 0 {
		word = word[:end]
	}
	if spaced && startsKey(word) {
		return ""
	}
	return word
}

// startsKey tells "err: stat:X" and "id: done date:1" from "id: 1".
func startsKey(word string) bool {
	return strings.Contains(word, ":") || strings.EqualFold(word, "submit") || strings.EqualFold(word, "done")
}

// indexKey finds key, in any case, where it is not the end of a longer key.
func indexKey(key, text string) int {
	colon := len(key) - 1
	for i := 0; i+colon < len(text); i++ {
		if text[i+colon] == ':' && strings.EqualFold(text[i:i+len(key)], key) && (i == 0 || !isKeyOctet(text[i-1])) {
			return i
		}
	}
	return -1
}

func isKeyOctet(c byte) bool { return c == '_' || 'a' <= c && c <= 'z' || 'A' <= c && c <= 'Z' }

func isSeparator(r rune) bool { return r <= ' ' }
