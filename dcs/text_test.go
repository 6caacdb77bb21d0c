package dcs_test

import (
	"bytes"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/pushd/pushd/dcs"
)

func TestGSM7(t *testing.T) {
	for _, tc := range []struct {
		name, text, septets string
		decodeOnly          bool
	}{
		{name: "empty"},
		{name: "as in ASCII", text: "Az 09\r\n", septets: "Az 09\r\n"},
		{name: "elsewhere than in ASCII", text: "@$_", septets: "\x00\x02\x11"},
		{name: "beyond ASCII", text: "£ÇΩ¤§à", septets: "\x01\x09\x15\x24\x5F\x7F"},
		{name: "extensions", text: "[€]\f", septets: "\x1B\x3C\x1B\x65\x1B\x3E\x1B\x0A"},
		{name: "unknown extension", text: "A", septets: "\x1BA", decodeOnly: true},
		{name: "escape after escape", text: " e", septets: "\x1B\x1Be", decodeOnly: true},
		{name: "escape at the end", text: "A ", septets: "A\x1B", decodeOnly: true},
	} {
		t.Run(tc.name, func(t *testing.T) {
			if got, err := dcs.DecodeGSM7([]byte(tc.septets)); got != tc.text || err != nil {
				t.Errorf("decoded %q, %v; want %q", got, err, tc.text)
			}
			if got, err := dcs.EncodeGSM7(tc.text); !tc.decodeOnly && (string(got) != tc.septets || err != nil) {
				t.Errorf("encoded % X, %v; want % X", got, err, tc.septets)
			}
		})
	}
}

func TestGSM7Refusals(t *testing.T) {
	for _, text := range []string{"é`", "é\x1B", "é\x00", "éç", "é\xFF", "é😀"} {
		if got, err := dcs.EncodeGSM7(text); err == nil || !strings.Contains(err.Error(), "offset 2") {
			t.Errorf("%q: % X, %v; want an error at offset 2", text, got, err)
		}
	}
	if got, err := dcs.DecodeGSM7([]byte{0x1B, 0x80}); err == nil {
		t.Errorf("0x80 was decoded as %q", got)
	}
	if got, _, err := dcs.Pack(nil, []byte{0x80}); err == nil {
		t.Errorf("0x80 was packed as % X", got)
	}
}

func TestPack(t *testing.T) {
	for _, tc := range []struct {
		name, header, septets, packed string
		length                        int
	}{
		{"empty", "", "", "", 0},
		{"ten in nine", "", "hellohello", "\xE8\x32\x9B\xFD\x46\x97\xD9\xEC\x37", 10},
		{"seven spare bits", "", "1234567", "\x31\xD9\x8C\x56\xB3\xDD\x00", 7},
		{"the same octets ending in @", "", "1234567\x00", "\x31\xD9\x8C\x56\xB3\xDD\x00", 8},
		{"one fill bit", "\x05\x00\x03\x2A\x02\x01", "Hi", "\x05\x00\x03\x2A\x02\x01\x90\x69", 9},
		{"no fill bits", "\x06\x05\x04\x0B\x84\x23\xF0", "H", "\x06\x05\x04\x0B\x84\x23\xF0\x48", 9},
		{"six fill bits and no text", "\x00", "", "\x00\x00", 2},
	} {
		t.Run(tc.name, func(t *testing.T) {
			packed, length, err := dcs.Pack([]byte(tc.header), []byte(tc.septets))
			if string(packed) != tc.packed || length != tc.length || err != nil {
				t.Errorf("packed % X, %d, %v; want % X, %d", packed, length, err, tc.packed, tc.length)
			}
			if got, err := dcs.Unpack([]byte(tc.packed), len(tc.header), tc.length); string(got) != tc.septets || err != nil {
				t.Errorf("unpacked %q, %v; want %q", got, err, tc.septets)
			}
		})
	}
}

func TestUnpackRefusesImpossibleLengths(t *testing.T) {
	for _, tc := range []struct {
		name               string
		headerSize, length int
	}{
		{"more septets than octets hold", 0, 9},
		{"negative length", 0, -1},
		{"header past the length", 6, 6},
		{"negative header", -1, 8},
	} {
		if got, err := dcs.Unpack(make([]byte, 7), tc.headerSize, tc.length); err == nil {
			t.Errorf("%s: unpacked % X", tc.name, got)
		}
	}
}

// repertoire returns every character that EncodeGSM7 accepts.
func repertoire(t *testing.T) []rune {
	t.Helper()
	var all []rune
	for r := range '€' + 1 {
		if _, err := dcs.EncodeGSM7(string(r)); err == nil {
			all = append(all, r)
		}
	}
	if len(all) != 127+10 {
		t.Fatalf("%d characters, want 127 and 10 extensions", len(all))
	}
	return all
}

func TestTextRoundTrip(t *testing.T) {
	texts := rapid.StringOf(rapid.RuneFrom(repertoire(t)))
	rapid.Check(t, func(t *rapid.T) {
		text, header := texts.Draw(t, "text"), rapid.SliceOf(rapid.Byte()).Draw(t, "header")
		packed, length := packText(t, header, text)
		septets, err := dcs.Unpack(packed, len(header), length)
		if err != nil || !bytes.HasPrefix(packed, header) {
			t.Fatalf("packed as % X, %v", packed, err)
		}
		if got, err := dcs.DecodeGSM7(septets); got != text || err != nil {
			t.Fatalf("got %q, %v", got, err)
		}
	})
}

func packText(t rapid.TB, header []byte, text string) (packed []byte, length int) {
	t.Helper()
	septets, err := dcs.EncodeGSM7(text)
	if err == nil {
		packed, length, err = dcs.Pack(header, septets)
	}
	if err != nil {
		t.Fatal(err)
	}
	return packed, length
}

func FuzzDecodeGSM7(f *testing.F) {
	f.Add([]byte("A\x1B\x65\x1B\x1B\x00\x1B"))
	f.Fuzz(func(t *testing.T, septets []byte) {
		text, err := dcs.DecodeGSM7(septets)
		if invalid := slices.ContainsFunc(septets, func(b byte) bool { return b > 0x7F }); invalid != (err != nil) {
			t.Fatalf("error = %v", err)
		}
		encoded, err := dcs.EncodeGSM7(text)
		if again, _ := dcs.DecodeGSM7(encoded); err != nil || again != text {
			t.Fatalf("%q came back as %q, %v", text, again, err)
		}
	})
}

func FuzzUnpack(f *testing.F) {
	f.Add([]byte("\x05\x00\x03\x2A\x02\x01\x90\x69"), 6, 9)
	f.Fuzz(func(t *testing.T, userData []byte, headerSize, length int) {
		septets, err := dcs.Unpack(userData, headerSize, length)
		if err != nil {
			return
		}
		packed, packedLength, err := dcs.Pack(userData[:headerSize], septets)
		if err != nil || packedLength != length || len(packed) > len(userData) {
			t.Fatalf("packed again as %d septets in %d octets, %v", packedLength, len(packed), err)
		}
		if again, err := dcs.Unpack(packed, headerSize, length); err != nil || !bytes.Equal(again, septets) {
			t.Fatalf("% X came back as % X, %v", septets, again, err)
		}
	})
}
