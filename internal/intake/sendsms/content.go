package sendsms

import (
	"cmp"
	"slices"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/sms"
)

// The values of coding, besides 0 for the default alphabet.
const (
	eightBit = 1
	ucs2     = 2
)

// message is what goes to every recipient.
type message struct{ Push bus.Push }

// shortMessage returns the content of a request to sendsms.
func (f *form) shortMessage(n *numbers) (m message, refused *answer) {
	m.Push.Ports, refused = ports(f[udh])
	if refused != nil {
		return m, refused
	}
	isBinary := n[coding] == eightBit || n[coding] == unset && f[udh] != ""
	hasPorts := m.Push.Ports != bus.Ports{}
	switch {
	case isBinary && !hasPorts:
		return m, refuse("Binary data needs ports in the UDH; for text, give coding 0 or 2")
	case hasPorts && !isBinary:
		return m, refuse("Text cannot go to ports; for binary data, give coding 1")
	case f[text] == "":
		return m, refuse("Missing text")
	case isBinary:
		m.Push.Body, m.Push.Coding = []byte(f[text]), n.binaryCoding()
		return m, nil
	}
	body, err := toUTF8(f[text], cmp.Or(f[charset], n.defaultCharset()))
	if err != nil {
		return m, badRequest("Charset or body misformed, rejected", err.Error())
	}
	m.Push.Kind, m.Push.Body, m.Push.Coding = bus.Text, body, n.textCoding()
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

// ports reads a UDH. It may hold nothing else, since the sender builds its own.
func ports(header string) (bus.Ports, *answer) {
	if header == "" {
		return bus.Ports{}, nil
	}
	data, err := sms.ParseUserData([]byte(header))
	if err != nil {
		return bus.Ports{}, misformed(udh, err.Error())
	}
	if len(data.Payload) > 0 {
		return bus.Ports{}, misformed(udh, "it is longer than its first octet says")
	}
	if slices.ContainsFunc(data.Header, func(e sms.Element) bool { return e.ID == sms.ElementConcat8 || e.ID == sms.ElementConcat16 }) {
		return bus.Ports{}, refuse("UDH is already segmented; send the whole message in one request")
	}
	found, _ := data.Header.Ports()
	if len(data.Header) != 1 || found.EightBit || found.Destination == 0 {
		return bus.Ports{}, refuse("UDH must hold 16-bit ports and nothing else")
	}
	return bus.Ports{Destination: found.Destination, Source: found.Source}, nil
}
