package smpp

import (
	"strings"
	"testing"
)

func receiptIn(esmClass uint8, text string, tlvs ...TLV) (Receipt, bool) {
	return (&Delivery{Message: Message{ESMClass: esmClass, ShortMessage: []byte(text), TLVs: tlvs}}).Receipt()
}

func TestReceiptText(t *testing.T) {
	tests := []struct {
		name, text, id string
		state          State
		err            string
	}{
		{"appendix B", "id:0123456789 sub:001 dlvrd:001 submit date:2601020304 done date:2601020305 stat:DELIVRD err:000 text:hi", "0123456789", 2, "000"},
		{"only id and stat", "id:1 stat:EXPIRED", "1", 3, ""},
		{"UUID", "id:7e1c9a52-0b6f-4c1d-9a3e-5f2d8c7b6a41 stat:UNDELIV err:21b", "7e1c9a52-0b6f-4c1d-9a3e-5f2d8c7b6a41", 5, "21b"},
		{"23 digits", "id:12345678901234567890123 stat:REJECTD err:nul", "12345678901234567890123", 8, "nul"},
		{"case", "Id:00aB Sub:1 STAT:Delivrd Err:0 Text:", "00aB", 2, "0"},
		{"order", "err:5 stat:DELETED done date:260102030405 id:9", "9", 4, "5"},
		{"long dates", "id:1 submit date:20260102030405 done date:260102030405000+ stat:UNKNOWN", "1", 7, ""},
		{"space after the colon", "id: 1 stat: DELIVRD err: 000", "1", 2, "000"},
		{"empty values", "id: submit date:2601020304 err: stat:DELIVRD", "", 2, ""},
		{"colon in the id", "id:a:1 stat:DELIVRD", "a:1", 2, ""},
		{"longer keys", "smsc_id:7 msgid:8 id:9 substat:EXPIRED stat:DELIVRD", "9", 2, ""},
		{"line breaks and a NUL", "id:1\r\nstat:DELIVRD\x00", "1", 2, ""},
		{"cut in a key", "id:1 stat:DELIVRD er", "1", 2, ""},
		{"cut in the state", "id:1 stat:UNDE", "1", 5, ""},
		{"cut too soon to tell", "id:1 stat:DEL", "1", 0, ""},
		{"cut before the state", "id:1 sub:001 dlvrd:001 subm", "1", 0, ""},
		{"a word that only starts well", "id:1 stat:DELIVERY_FAILED", "1", 0, ""},
		{"keys in the echo", "id:1 stat:UNDELIV text:\x06\xff id:2 stat:DELIVRD err:9", "1", 5, ""},
		{"the echo does not mend a state", "id:1 stat:ODD text: stat:DELIVRD", "1", 0, ""},
		{"text first", "text:\x06\x05\xff id:1 stat:EXPIRED err:3", "1", 3, "3"},
		{"nothing", "", "", 0, ""},
	}
	for _, tt := range tests {
		t.Run(tt.name, func(t *testing.T) {
			r, ok := receiptIn(0x04, tt.text)
			if !ok || r.ID != "" || r.TextID != tt.id || r.State != tt.state || r.Error != tt.err {
				t.Errorf("got %#v, %v", r, ok)
			}
		})
	}
}

func TestReceiptForms(t *testing.T) {
	const text = "id:0000000255 stat:DELIVRD"
	fromText := Receipt{TextID: "0000000255", State: StateDelivered, Text: text}
	tests := []struct {
		name     string
		esmClass uint8
		text     string
		tlvs     []TLV
		want     Receipt // zero where it is no receipt
	}{
		{name: "inbound SMS", esmClass: 0x00, text: text},
		{name: "inbound SMS with a header", esmClass: 0x43, text: text},
		{"the echo is left out", 0x04, text + " Text:\x06\x05\x04\x0B\x84", nil, fromText},
		{"intermediate", 0x20, text, nil, fromText},
		{"UDHI without a header", 0x44, text, nil, fromText},
		{"UDHI with a header", 0x44, "\x06\x05\x04\x0B\x84\x23A" + text, nil, fromText},
		{"in message_payload", 0x04, "", []TLV{{0x0424, []byte(text)}}, fromText},
		{"a state TLV that is no state", 0x04, text, []TLV{{0x1400, []byte{1}}, {0x0427, []byte{0}}}, fromText},
		{"TLVs alone", 0x04, "", []TLV{{0x001E, []byte("ff")}, {0x0427, []byte{5}}, {0x0423, []byte{3, 1, 2}}},
			Receipt{ID: "ff", State: StateUndeliverable, Error: "258"}},
		{"TLVs and text differ", 0x04, text, []TLV{{0x001E, []byte("FF\x00")}, {0x0427, []byte{3}}},
			Receipt{ID: "FF", TextID: "0000000255", State: StateExpired, Text: text}},
	}
	for _, tt := range tests {
		t.Run(tt.name, func(t *testing.T) {
			if r, ok := receiptIn(tt.esmClass, tt.text, tt.tlvs...); r != tt.want || ok != (tt.want != Receipt{}) {
				t.Errorf("got %#v, %v", r, ok)
			}
		})
	}
}

func TestFinalStates(t *testing.T) {
	for final, words := range map[bool]string{
		false: "ACCEPTD ACKED BUFFRED BUFFERD ENROUTE",
		true:  "DELIVRD DELIVERED EXPIRED DELETED UNDELIV FAILED UNKNOWN REJECTD",
	} {
		for word := range strings.FieldsSeq(words) {
			if s := parseState(word); s == 0 || s.Final() != final || parseState(s.String()) != s {
				t.Errorf("%s reads as %v, final %v", word, s, s.Final())
			}
		}
	}
	if State(0).Final() || State(9).Final() || State(9).String() != "State(9)" {
		t.Error("an undefined state passes for a real one")
	}
}

func FuzzReceipt(f *testing.F) {
	f.Add(uint8(0x44), "id:1 sub:001 stat:DELIVRD err:000 text:\x06\x05")
	f.Fuzz(func(t *testing.T, esmClass uint8, text string) {
		r, _ := receiptIn(esmClass, text)
		for _, part := range []string{r.TextID, r.Error, r.Text} {
			if !strings.Contains(text, part) {
				t.Errorf("%q is not from the text", part)
			}
		}
		if r, _ := receiptIn(0x04, "id:1 stat:EXPIRED text:"+text); r != (Receipt{TextID: "1", State: StateExpired, Text: "id:1 stat:EXPIRED"}) {
			t.Errorf("the echo changed the receipt to %#v", r)
		}
	})
}
