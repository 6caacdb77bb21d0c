package sendsms

import (
	"cmp"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/intake/join"
	"github.com/pushd/pushd/sms"
)

// The values of coding, besides 0 for the default alphabet.
const (
	eightBit = 1
	ucs2     = 2
)

// message is what goes to every recipient: a whole push, or a segment of one.
type message = join.Segment

func isSegment(m *message) bool { return m.Concat.Total > 1 }

// shortMessage returns the content of a request to sendsms.
func (f *form) shortMessage(n *numbers) (m message, refused *answer) {
	m.Push.Ports, m.Concat, refused = readUDH(f[udh])
	if refused != nil {
		return m, refused
	}
	isBinary := n[coding] == eightBit || n[coding] == unset && f[udh] != ""
	hasPorts := m.Push.Ports != bus.Ports{}
	switch {
	case isBinary && !hasPorts && (!isSegment(&m) || m.Concat.Number == 1): // some clients give them only in the first
		return m, refuse("Binary data needs ports in the UDH; for text, give coding 0 or 2")
	case hasPorts && !isBinary:
		return m, refuse("Text cannot go to ports; for binary data, give coding 1")
	case f[text] == "":
		return m, refuse("Missing text")
	case isBinary:
		m.Push.Body, m.Push.Coding = []byte(f[text]), n.binaryCoding()
		return m, nil
	}
	m.Push.Kind, m.Push.Coding = bus.Text, n.textCoding()
	name := cmp.Or(f[charset], n.defaultCharset())
	// A segment may end inside a surrogate pair, so it is decoded once it is joined.
	if isSegment(&m) && isUTF16BE(name) && len(f[text])%2 == 0 {
		m.Push.Body, m.Encoding = []byte(f[text]), join.UCS2
		return m, nil
	}
	body, err := toUTF8(f[text], name)
	if err != nil {
		return m, badRequest("Charset or body misformed, rejected", err.Error())
	}
	m.Push.Body, m.Encoding = body, join.UTF8
	return m, nil
}

func (n *numbers) defaultCharset() string {
	if n[coding] == ucs2 {
		return charsetUTF16BE
	}
	return charsetUTF8
}

// binaryCoding is what Kannel sends over SMPP, or zero to leave it to the account.
func (n *numbers) binaryCoding() byte {
	const plain, withClass = 0x04, 0xF4 // 8-bit data, TS 23.038 clause 4
	switch {
	case n[mclass] != unset:
		return withClass | byte(n[mclass])
	case n[altDCS] == 1:
		return withClass | 1
	case n[altDCS] == 0:
		return plain
	}
	return 0
}

// textCoding is what Kannel sends over SMPP. The bearer turns to UCS-2 where the text needs it.
func (n *numbers) textCoding() byte {
	const plainUCS2, ucs2WithClass, withClass = 0x08, 0x18, 0xF0 // TS 23.038 clause 4
	switch {
	case n[coding] == ucs2 && n[mclass] != unset:
		return ucs2WithClass | byte(n[mclass])
	case n[coding] == ucs2:
		return plainUCS2
	case n[mclass] != unset:
		return withClass | byte(n[mclass])
	case n[altDCS] == 1:
		return withClass | 1
	}
	return 0
}

func readUDH(header string) (ports bus.Ports, concat sms.Concat, refused *answer) {
	if header == "" {
		return ports, concat, nil
	}
	data, err := sms.ParseUserData([]byte(header))
	if err != nil {
		return ports, concat, misformed(udh, err.Error())
	}
	if len(data.Payload) > 0 {
		return ports, concat, misformed(udh, "it is longer than its first octet says")
	}
	ports, concat, err = join.ReadHeader(data.Header)
	if err != nil {
		return ports, concat, refuse("UDH cannot be used: " + err.Error())
	}
	return ports, concat, nil
}
