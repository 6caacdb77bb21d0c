package smpp

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"slices"
	"strconv"
	"strings"
	"unicode/utf16"

	"github.com/pushd/pushd/internal/wire"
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
	if !d.isMarked() {
		return Receipt{}, false
	}
	return d.readReceipt(), true
}

// AnyReceipt is Receipt, and also returns one that esm_class does not mark, as some
// SMSCs send them. To be told from a handset's message that needs a state, and either
// receipted_message_id or a text that starts with a receipt's key and has an id and
// one more of its fields.
func (d *Delivery) AnyReceipt() (Receipt, bool) {
	r := d.readReceipt()
	if d.isMarked() {
		return r, true
	}
	further := []string{"sub:", "dlvrd:", "submit date:", "done date:", "err:"}
	has := func(key string) bool { return indexKey(key, r.Text) >= 0 }
	starts := func(key string) bool { return indexKey(key, r.Text) == 0 }
	byText := r.TextID != "" && slices.ContainsFunc(further, has) && slices.ContainsFunc(append(further, "id:", "stat:"), starts)
	if r.State == 0 || r.ID == "" && !byText {
		return Receipt{}, false
	}
	return r, true
}

// Intermediate reports whether esm_class marks d as an intermediate notification.
// Its state is then that of one try, and is not final whatever it says.
func (d *Delivery) Intermediate() bool { return d.ESMClass&ESMIntermediate != 0 }

func (d *Delivery) isMarked() bool { return d.ESMClass&(ESMReceipt|ESMIntermediate) != 0 }

func (d *Delivery) readReceipt() (r Receipt) {
	text := d.receiptText()
	var echo string
	r.Text, echo = cutEcho(text)
	id, _ := d.TLV(TagReceiptedMessageID)
	r.ID = wire.LeadingString(id)
	r.TextID = valueOf("id:", r.Text)
	r.Error = cmp.Or(valueOf("err:", r.Text), d.networkError())
	stat := cmp.Or(valueOf("stat:", r.Text), valueOf("status:", r.Text), valueOf("state:", r.Text))

	// Keys come in any order, so some may follow text:. The echo can hold
	// anything, so it is searched only for what is given nowhere else.
	if r.ID == "" && r.TextID == "" {
		r.TextID = valueOf("id:", echo)
	}
	r.State = d.messageState()
	if r.State == 0 {
		if stat == "" && indexKey("stat:", r.Text) < 0 {
			stat = valueOf("stat:", echo)
			r.Error = cmp.Or(r.Error, valueOf("err:", echo))
		}
		r.State = parseState(stat)
	}
	if d.cut && endsWithID(text, r.TextID) {
		r.TextID = "" // part of one id can be the whole of another
	}
	return r
}

func endsWithID(text, id string) bool {
	before, ends := strings.CutSuffix(text, id)
	return ends && strings.HasSuffix(strings.ToLower(strings.TrimRight(before, " ")), "id:")
}

// receiptText skips a user data header. Some SMSCs copy the UDHI bit from the
// submit without sending one, so a printable first octet is taken for text.
func (m *Message) receiptText() string {
	data := m.UserData()
	text, wide := fromUCS2(data)
	hasHeader := m.ESMClass&ESMUDHI != 0 && len(data) > 0 && data[0] < ' ' && int(data[0]) < len(data)
	if hasHeader && !wide {
		text, _ = fromUCS2(data[1+data[0]:])
	}
	return text
}

// fromUCS2 decodes text that starts as ASCII does in UCS-2, in either byte order, and
// returns any other as it is. data_coding is no guide: it is often the submit's.
func fromUCS2(data []byte) (text string, wide bool) {
	for _, order := range []binary.ByteOrder{binary.BigEndian, binary.LittleEndian} {
		units := data
		if len(units) >= 2 && order.Uint16(units) == 0xFEFF {
			units = units[2:]
		}
		printable := func(i int) bool { return order.Uint16(units[2*i:]) >= ' ' && order.Uint16(units[2*i:]) <= '~' }
		if len(units) < 6 || !printable(0) || !printable(1) || !printable(2) {
			continue
		}
		decoded := make([]uint16, len(units)/2)
		for i := range decoded {
			decoded[i] = order.Uint16(units[2*i:])
		}
		return string(utf16.Decode(decoded)), true
	}
	return string(data), false
}

// messageState also reads a value that is padded with zeros, or written as a digit.
func (m *Message) messageState() State {
	value, _ := m.TLV(TagMessageState)
	value = bytes.Trim(value, "\x00")
	if len(value) != 1 {
		return 0
	}
	for _, state := range []State{State(value[0]), State(value[0] - '0')} {
		if state.defined() {
			return state
		}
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
	word = cutAtPunctuation(word)
	if spaced && startsKey(word) {
		return ""
	}
	return word
}

// cutAtPunctuation allows for fields that a comma or a semicolon separates. One that
// no key follows is part of the value.
func cutAtPunctuation(word string) string {
	i := strings.IndexAny(word, ",;")
	if i >= 0 && (i == len(word)-1 || startsKey(word[i+1:])) {
		return word[:i]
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
