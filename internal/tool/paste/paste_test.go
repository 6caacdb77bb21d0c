package paste_test

import (
	"bytes"
	"encoding/base64"
	"encoding/hex"
	"fmt"
	"net/url"
	"slices"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"
	"pgregory.net/rapid"

	"github.com/pushd/pushd/internal/testing/fixture"
	"github.com/pushd/pushd/internal/tool/paste"
)

func TestMain(m *testing.M) { fixture.Main(m) }

// pdu ends in text that looks like hex, to tempt a reader of dumps.
const pdu = "\x8c\x82\x98 +\x00\x8d\x92\x83http://ab cd"

var forms = map[string]string{
	"binary":       pdu,
	"hex":          "8c8298202B008D9283687474703a2f2f6162206364\n",
	"odd wrapping": "8c8298202B008D928368747\r\n4703a2f2f6162206364",
	"colons":       "8c:82:98:20:2b:00:8d:92:83:68:74:74:70:3a:2f:2f:61:62:20:63:64",
	"C":            "static const char pdu[21] = {\n0x8c, 0x82, 0x98, 0x20, 0x2b, 0x0, /* id */\n0x8d,0x92,0x83,0x68,0x74,0x74,0x70,0x3a,0x2f,0x2f,0x61,0x62,0x20,0x63,0x64 };",
	"code page":    "8c82\xa098202B008D9283687474703a2f2f6162206364",
	"xxd":          "$ xxd n.mms\n00000000: 8c82 9820 2b00 8d92 8368 7474 703a 2f2f  ... +....http://\n00000010: 6162 2063 64                             ab cd\n",
	"hexdump -C":   "00000000  8c 82 98 20 2b 00 8d 92  83 68 74 74 70 3a 2f 2f  |... +....http://|\n00000010  61 62 20 63 64                                    |ab cd|\n00000015\n",
	"od":           "000000 8c 82 98 20 2b 00 8d 92 83 68 74 74 70 3a 2f 2f\n000010 61 62 20 63 64\n000015\n",
	"Wireshark":    "0000   8c 82 98 20 2b 00 8d 92 83 68 74 74 70 3a 2f 2f   ... +....http://\n0010   61 62 20 63 64                                    ab cd\n",
	"base64":       "jIKYICsAjZKD\naHR0cDovL2FiIGNk",
	"percent":      "%8C%82%98+%2B%00%8D%92%83http%3A%2F%2Fab+cd",
	"sendsms":      "GET /cgi-bin/sendsms?to=%2B1&text=%98+%2B%00%8D%92%83http%3A%2F%2Fab+cd&udh=%8C%82 HTTP/1.1",
	"Python":       `b'\x8c\x82\x98 +\x00\x8d\x92\x83http://ab cd'`,
	"+CMGR":        "AT+CMGR=1\r\r\n+CMGR: 0,,21\r\n8C8298202B008D9283687474703A2F2F6162206364\r\n\r\nOK\r\n",
	"+CDS":         "+CDSI: \"SR\",1\r\n+CDS: 21\r\n8C8298202B008D9283687474703A2F2F6162206364\r\nAT+CNMA\r\nOK",
	"sms pdu":      "sms pdu 8C8298202B008D9283687474703A2F2F6162206364\r\nOK",
	"+CDS, joined": "+CDS: 21 8C8298202B008D9283687474703A2F2F6162206364",
	"AT+CMGS":      "AT+CMGS=21\r> 8C8298202B008D9283687474703A2F2F6162206364\x1a\r\n+CMGS: 4\r\nOK",
}

func whole(t rapid.TB, input string) []byte {
	t.Helper()
	got, err := paste.Read([]byte(input))
	if err != nil {
		t.Fatalf("%q: %v", input, err)
	}
	return slices.Concat(got.Splits[len(got.Splits)-1]...)
}

func TestForms(t *testing.T) {
	for name, input := range forms {
		inputs := []string{input}
		if name != "binary" && name != "code page" {
			marked, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(input)
			bare, _ := unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM).NewEncoder().String(input)
			inputs = append(inputs, "\uFEFF"+input, marked, bare, strings.ReplaceAll(input, "\n", "\r\n"))
		}
		for _, input := range inputs {
			if got := whole(t, input); string(got) != pdu {
				t.Errorf("%s: %q gave %q", name, input, got)
			}
		}
	}
}

func TestRepeatedRows(t *testing.T) {
	if got := whole(t, "00000000  aa bb  |..|\n*\n00000006  cc\n00000007"); string(got) != "\xaa\xbb\xaa\xbb\xaa\xbb\xcc" {
		t.Errorf("got %X", got)
	}
}

func TestSaysWhy(t *testing.T) {
	for input, want := range map[string]string{
		" \n":                                "empty",
		"8c829":                              "odd number",
		"8c 2 98 1":                          `"2" has an odd number`,
		"8c82\n98 3O":                        `line 2: "3O" is not hex`,
		"8c8298202B008D92836874747O3a":       "is not hex",
		"%8C%82a+b":                          `"+" is ambiguous`,
		"0000000 828c 2098\n0000004":         "byte order",
		"0000  8c 82\n0010  98 20":           "a row is missing",
		`+CMGR: "REC READ","+1",,"26/01"`:    "AT+CMGF=0",
		`+CDS: 6,46,"+1",145,"26/01"`:        "AT+CMGF=0",
		"AT+CMGR=1\nERROR":                   "no PDU",
		strings.Repeat("0", paste.MaxSize+1): "larger than 10 MiB",
	} {
		if _, err := paste.Read([]byte(input)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.40q: got %v, want %q", input, err, want)
		}
	}
}

func TestEveryFormCarriesAnyPDU(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		want := append([]byte("\x8c\x82\x98T\x00\x8d\x92\x89+%"), rapid.SliceOfN(rapid.Byte(), 0, 80).Draw(t, "rest")...)
		for _, input := range []string{
			string(want), hex.EncodeToString(want), fmt.Sprintf("% #x", want), hex.Dump(want), fmt.Sprintf("%+q", want),
			base64.StdEncoding.EncodeToString(want), base64.RawURLEncoding.EncodeToString(want), url.QueryEscape(string(want)),
		} {
			if got := whole(t, input); !bytes.Equal(got, want) {
				t.Fatalf("%q gave %X, want %X", input, got, want)
			}
		}
	})
}

func FuzzRead(f *testing.F) {
	for _, input := range forms {
		f.Add([]byte(input))
	}
	f.Fuzz(func(t *testing.T, input []byte) {
		got, err := paste.Read(input)
		if (err == nil) == (len(got.Splits) == 0) {
			t.Fatalf("%d splits with error %v", len(got.Splits), err)
		}
		for _, pdus := range got.Splits {
			if size := len(slices.Concat(pdus...)); size == 0 || size > 2*paste.MaxSize {
				t.Fatalf("a split of %d octets", size)
			}
		}
	})
}
