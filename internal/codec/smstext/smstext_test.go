package smstext_test

import (
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/pushd/pushd/internal/codec/smstext"
	"github.com/pushd/pushd/sms"
)

func TestCodingFollowsTheText(t *testing.T) {
	for _, c := range []struct{ asked, latin, cyrillic byte }{
		{0x00, 0x00, 0x08}, {0x08, 0x08, 0x08}, {0x10, 0x10, 0x18}, {0x13, 0x13, 0x1B}, {0xF0, 0xF0, 0x18}, {0xF2, 0xF2, 0x1A}, {0x19, 0x19, 0x19},
	} {
		for text, want := range map[string]byte{"a€": c.latin, "aж": c.cyrillic} {
			got, err := smstext.Encode([]byte(text), c.asked)
			if err != nil || got.Coding != want {
				t.Errorf("%q in 0x%02X: got 0x%02X, %v; want 0x%02X", text, c.asked, got.Coding, err, want)
			}
		}
	}
	for _, coding := range []byte{0x01, 0x03, 0x04, 0x09, 0x14, 0x1C, 0x20, 0xC8, 0xF4, 0xF8} {
		if smstext.CheckCoding(coding) == nil {
			t.Errorf("0x%02X is taken for text", coding)
		}
	}
}

func TestMoreSegmentsThanAHeaderCounts(t *testing.T) {
	text := smstext.Text{Data: make([]byte, 255*153+1)}
	segments, err := text.Split(sms.Reference8, 1)
	if err == nil {
		t.Errorf("got %d segments", len(segments))
	}
}

func FuzzSegmentsKeepTheText(f *testing.F) {
	f.Add(strings.Repeat("€", 81), false)
	f.Add(strings.Repeat("😀", 36), false)
	f.Add("a"+strings.Repeat("[", 200), true)
	f.Add("\x1b\x00\uFFFD", true)
	f.Add("\xff", false)
	f.Fuzz(func(t *testing.T, text string, wide bool) {
		coded, err := smstext.Encode([]byte(text), 0)
		if (err == nil) != (text != "" && utf8.ValidString(text)) {
			t.Fatalf("encoding gave %v", err)
		}
		size := map[bool]sms.ReferenceSize{false: sms.Reference8, true: sms.Reference16}[wide]
		if err != nil || coded.Count(size) > sms.MaxSegments {
			return
		}
		segments, err := coded.Split(size, 1)
		if err != nil {
			t.Fatal(err)
		}
		var read strings.Builder
		for _, segment := range segments {
			content, err := segment.Content()
			if err != nil || len(content.Data) > sms.MaxUserData {
				t.Fatalf("a segment has %d octets, %v", len(content.Data), err)
			}
			piece, err := segment.Decode()
			if err != nil {
				t.Fatal(err)
			}
			read.WriteString(piece)
		}
		if read.String() != text {
			t.Errorf("the segments say %q", &read)
		}
	})
}
