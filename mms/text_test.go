package mms_test

import (
	"bytes"
	"testing"

	"github.com/pushd/pushd/mms"
)

func subjectOf(t *testing.T, pdu []byte) mms.Text {
	t.Helper()
	p, err := mms.Decode(pdu)
	if err != nil {
		t.Fatal(err)
	}
	return p.(*mms.NotificationInd).Subject
}

func TestCharsets(t *testing.T) {
	tests := []struct {
		name, value  string
		charset      mms.Charset
		octets, want string
	}{
		{"untagged", "'hi'00", 0, "'hi'", "hi"},
		{"untagged and not UTF-8", "7FE400", 0, "E4", "\uFFFD"},
		{"length quote", "1F0483'hi'00", 3, "'hi'", "hi"},
		{"no terminator", "03EA'hi'", 106, "'hi'", "hi"},
		{"Latin-1", "04847FE400", 4, "E4", "ä"},
		{"KOI8-R", "05020824C400", 2084, "C4", "д"},
		{"Shift_JIS", "049182A000", 17, "82A0", "あ"},
		{"EUC-KR", "04A6B0A100", 38, "B0A1", "가"},
		{"UCS-2", "080203E8 00680069 00", 1000, "00680069", "hi"},
		{"UTF-16 with a BOM and a wide NUL", "090203F7 FFFE6800 0000", 1015, "FFFE680000", "h"},
		{"unknown charset", "06027000'hi'00", 0x7000, "'hi'", "hi"},
	}
	for _, tt := range tests {
		t.Run(tt.name, func(t *testing.T) {
			got := subjectOf(t, wire(notification+"96"+tt.value))
			if got.Charset() != tt.charset || !bytes.Equal(got.Bytes(), wire(tt.octets)) || got.String() != tt.want {
				t.Errorf("got charset %d, % X, %q", got.Charset(), got.Bytes(), got)
			}
			p := minimalNotification()
			p.Subject = got
			if pdu, err := mms.Encode(p); err != nil || subjectOf(t, pdu) != got {
				t.Errorf("encoded again as % X, %v", pdu, err)
			}
		})
	}
}
