package smpp

import (
	"encoding/binary"
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/pushd/pushd/internal/testing/fixture"
	"github.com/pushd/pushd/internal/wire"
)

// receiptFrom reads the body of a deliver_sm as a session does.
func receiptFrom(body []byte) (r Receipt, passedOn bool) {
	var d Delivery
	err := d.decode(wire.DeliverSM, body)
	r, isReceipt := d.AnyReceipt()
	return r, isReceipt && (err == nil || d.hasReceipt())
}

func TestReceiptsAsTheyReallyCome(t *testing.T) {
	const (
		full    = "26 'id:a1 sub:001 dlvrd:001 stat:DELIVRD e'"
		short   = "12 'id:a1 stat:DELIVRD'"
		idTLV   = "001E 0003 'a1' 00"
		nothing = State(0)
	)
	for name, c := range map[string]struct {
		esmClass, rest string // from sm_length on
		id             string
		state          State
	}{
		"a NUL after the text":          {"04", short + "00", "a1", StateDelivered},
		"NULs after the text":           {"04", short + "00 00 00 00 00", "a1", StateDelivered},
		"a NUL before the TLVs":         {"04", "00 00" + idTLV + "0427 0001 05", "a1", StateUndeliverable},
		"a cut TLV":                     {"04", "00" + idTLV + "0427 0001 02 1400 0009 01", "a1", StateDelivered},
		"a cut TLV header":              {"04", short + "04 27 00", "a1", StateDelivered},
		"a cut state":                   {"04", short + idTLV + "0427 0001", "a1", StateDelivered},
		"a cut id is not taken":         {"04", "00 0427 0001 02 001E 0005 'a1'", "", StateDelivered},
		"an id with too long a length":  {"04", "00 0427 0001 02 001E 0041 'a1' 00", "a1", StateDelivered},
		"a cut payload":                 {"04", "00 0424 0099 'id:a1 stat:EXPIRED'", "a1", StateExpired},
		"too long an sm_length":         {"04", "99 'id:a1 stat:EXPIRED'", "a1", StateExpired},
		"a text cut in its id":          {"04", "99 'stat:DELIVRD id:a1'", "", StateDelivered},
		"a state of two octets":         {"04", "00" + idTLV + "0427 0002 0005", "a1", StateUndeliverable},
		"a state of four octets":        {"04", "00" + idTLV + "0427 0004 00000003", "a1", StateExpired},
		"a little-endian state":         {"04", "00" + idTLV + "0427 0004 02000000", "a1", StateDelivered},
		"a state as a digit":            {"04", "00" + idTLV + "0427 0002 '2' 00", "a1", StateDelivered},
		"a state that is none":          {"04", "00" + idTLV + "0427 0002 0102", "a1", nothing},
		"UCS-2":                         {"04", "1C 00'i'00'd'00':'00'1'00' '00's'00't'00'a'00't'00':'00'E'00'X'00'P'00'I'", "1", StateExpired},
		"DELIVERD":                      {"04", "13 'id:a1 stat:DELIVERD'", "a1", StateDelivered},
		"UNDELIVRD":                     {"04", "14 'id:a1 stat:UNDELIVRD'", "a1", StateUndeliverable},
		"status:":                       {"04", "14 'id:a1 status:EXPIRED'", "a1", StateExpired},
		"commas":                        {"04", "13 'id:a1,stat:DELIVRD,'", "a1", StateDelivered},
		"esm_class 0":                   {"00", full, "a1", StateDelivered},
		"esm_class 0x08":                {"08", full, "a1", StateDelivered},
		"esm_class 0 with TLVs":         {"00", "00" + idTLV + "0427 0001 02", "a1", StateDelivered},
		"a handset's id and stat":       {"00", short, "", nothing},
		"a handset that quotes receipt": {"00", "1E 'hi id:a1 sub:001 stat:DELIVRD.'", "", nothing},
	} {
		r, _ := receiptFrom(fixture.Octets("00 0101 '1' 00 0000 00" + c.esmClass + "00 00 00 00 00 00 00 00" + c.rest))
		if id := r.ID + r.TextID; id != c.id && id != c.id+c.id || r.State != c.state {
			t.Errorf("%s: got %+v", name, r)
		}
	}
}

// drawReceipt returns a deliver_sm that says one thing in any mixture of forms.
func drawReceipt(random *rand.Rand, id string, state State) []byte {
	chance := func() bool { return random.IntN(2) == 0 }
	pick := func(choices ...string) string { return choices[random.IntN(len(choices))] }
	fields := []string{"id:" + pick("", " ") + id, "stat:" + pick(stateWords[state]...), "err:" + pick("000", "21b", "nul")}
	for _, field := range []string{"sub:001", "dlvrd:001", "submit date:2601020304", "done date:260102030405000+"} {
		if chance() {
			fields = append(fields, field)
		}
	}
	random.Shuffle(len(fields), func(i, k int) { fields[i], fields[k] = fields[k], fields[i] })
	for i, field := range fields {
		if key, value, _ := strings.Cut(field, ":"); chance() {
			fields[i] = strings.ToUpper(key) + ":" + value
		}
	}
	text := []byte(strings.Join(fields, pick(" ", "  ", ",", "; ", "\r\n")) + pick("", "\x00", " text:", " Text:\x06\x05\x04 id:0 stat:REJECTD"))
	if random.IntN(4) == 0 {
		order := []binary.AppendByteOrder{binary.BigEndian, binary.LittleEndian}[random.IntN(2)]
		var wide []byte
		for _, r := range pick("", "\uFEFF") + string(text) {
			wide = order.AppendUint16(wide, uint16(r))
		}
		text = wide
	}

	m := Message{ESMClass: []uint8{0x04, 0x04, 0x44, 0x00, 0x08}[random.IntN(5)]}
	hasTLVs := chance()
	switch {
	case hasTLVs && chance():
	case len(text) > maxShortMessage || chance():
		m.TLVs = append(m.TLVs, TLV{TagMessagePayload, text})
	default:
		m.ShortMessage = text
	}
	if hasTLVs {
		wideState := append(make([]byte, []int{0, 1, 3}[random.IntN(3)]), byte(state))
		m.TLVs = append(m.TLVs, TLV{TagReceiptedMessageID, []byte(id + pick("", "\x00"))}, TLV{TagMessageState, wideState}, TLV{0x1400, []byte("x")})
	}
	random.Shuffle(len(m.TLVs), func(i, k int) { m.TLVs[i], m.TLVs[k] = m.TLVs[k], m.TLVs[i] })
	tlvs := m.TLVs
	m.TLVs = nil
	body := append(m.appendBody(nil), pick("", "", "\x00")...)
	for _, tlv := range tlvs {
		body = wire.AppendTLV(body, uint16(tlv.Tag), tlv.Value)
	}
	return append(body, pick("", "", "\x00", "\x14\x01\x00", "\x14\x01\x00\x09ab")...)
}

func TestAnyMixtureOfFormsIsReadAndNoCutIsMisread(t *testing.T) {
	for seed := range uint64(5000) {
		random := rand.New(rand.NewPCG(seed, 11))
		id, state := fmt.Sprintf("%x", 0x100+random.Uint32()), State(1+random.IntN(8))
		body := drawReceipt(random, id, state)
		r, passedOn := receiptFrom(body)
		if !passedOn || r.State != state || r.ID != id && r.TextID != id {
			t.Fatalf("seed %d: %q reads as %+v, want %s and %v", seed, body, r, id, state)
		}
		for length := range body {
			r, _ = receiptFrom(body[:length])
			wrongID := r.ID != "" && r.ID != id || r.TextID != "" && r.TextID != id
			if wrongID || r.State != 0 && r.State != state {
				t.Fatalf("seed %d: %q reads as %+v, though it is part of %s and %v", seed, body[:length], r, id, state)
			}
		}
	}
}
