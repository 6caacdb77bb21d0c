package wbxml

import (
	"bytes"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"

	"github.com/pushd/pushd/internal/testing/samples"
	"github.com/pushd/pushd/wsppush"
)

var documents = []struct {
	name      string
	language  *Language
	xml, want string
}{
	{"dates", SI, `<si><indication href="http://www.a.com/m" created="1999-06-25T15:23:15Z" si-expires="1999-06-30T02:00:00+02:00">
		Four  new </indication></si>`,
		"\x02\x05\x6A\x00\x45\xC6\x0D\x03a\x00\x85\x03m\x00\x0A\xC3\x07\x19\x99\x06\x25\x15\x23\x15\x10\xC3\x04\x19\x99\x06\x30\x01\x03Four new\x00\x01\x01"},
	{"info", SI, `<si xmlns="x"><indication action="delete" si-id="7"/><info><item class="c">a&amp;<![CDATA[<]]></item></info></si>`,
		"\x02\x05\x6A\x00\x45\x86\x09\x11\x037\x00\x01\x47\xC8\x12\x03c\x00\x01\x03a&<\x00\x01\x01\x01"},
	{"loading", SL, `<!DOCTYPE sl SYSTEM "absent.dtd"><sl href="https://a.org/.net/.edu/" action="cache"/>`,
		"\x02\x06\x6A\x00\x85\x0B\x03a\x00\x88\x87\x86\x07\x01"},
	{"provisioning", Provisioning, `<wap-provisioningdoc version="1.1"><characteristic type="APPLICATION"><parm name="APPID" value="w4"/>
		<characteristic type="PORTAL"/><parm name="NAME2" value=" APN"/><parm name="NAME" value="APN"/><parm name="INTERNET"/><parm name="SID" value=""/>
		</characteristic></wap-provisioningdoc>`,
		"\x03\x0B\x6A\x00\xC5\x45\x031.1\x00\x01\xC6\x00\x01\x55\x01\x87\x36\x00\x00\x06\x03w4\x00\x01\x86\x50\x03PORTAL\x00\x01" +
			"\x87\x05\x03NAME2\x00\x06\x03 APN\x00\x01\x87\x07\x06\x89\x01\x87\x14\x01\x87\x2C\x06\x03\x00\x01\x01\x01"},
}

func TestCompileAndBack(t *testing.T) {
	for _, c := range documents {
		t.Run(c.name, func(t *testing.T) {
			got, err := c.language.Compile([]byte(c.xml), "")
			if err != nil || string(got) != c.want {
				t.Fatalf("got %x, %v; want %x", got, err, c.want)
			}
			checkRoundTrip(t, c.language, got)
			for size := range len(got) {
				if _, err := c.language.Decode(got[:size]); err == nil {
					t.Errorf("its first %d octets decode", size)
				}
			}
		})
	}
}

func checkRoundTrip(t *testing.T, l *Language, compiled []byte) {
	t.Helper()
	root, err := l.Decode(compiled)
	if err != nil {
		t.Fatal(err)
	}
	if again, err := l.Compile([]byte(l.XML(root)), ""); err != nil || !bytes.Equal(again, compiled) {
		t.Errorf("%s compiles to %x, %v; want %x", l.XML(root), again, err, compiled)
	}
}

func TestCharsets(t *testing.T) {
	const utf8, latin1 = "<si><indication>é</indication></si>", "<si><indication>\xE9</indication></si>"
	little, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(`<?xml version="1.0" encoding="UTF-16"?>` + utf8)
	big, _ := unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM).NewEncoder().String(utf8)
	for name, c := range map[string]struct{ xml, charset string }{
		"mark over header":        {"\uFEFF" + utf8, "iso-8859-1"},
		"header over declaration": {`<?xml version="1.0" encoding="UTF-8"?>` + latin1, "iso-8859-1"},
		"declared":                {`<?xml version="1.0" encoding='cp1252'?>` + latin1, ""},
		"falsely UTF-16":          {`<?xml version="1.0" encoding="utf-16"?>` + utf8, ""},
		"UTF-16":                  {little, ""},
		"UTF-16 unmarked":         {big, ""},
	} {
		if got, err := SI.Compile([]byte(c.xml), c.charset); err != nil || !bytes.Contains(got, []byte("\x03é\x00")) {
			t.Errorf("%s: %q, %v", name, got, err)
		}
	}
}

func TestCompileRefuses(t *testing.T) {
	for document, want := range map[string]string{
		"":                                        "no element",
		"<si>\n<indication>\xE9</indication>":     "line 2: the octet 0xE9 is not UTF-8",
		"<si>\n\n<indication></si>":               "line 3: element <indication> closed",
		`<sl href="a"/>`:                          "<sl> is not the root",
		"<si/>":                                   "must start with <indication>",
		"<si/>\n<si/>":                            "line 2: <si> is a second root",
		"<si/>\nx":                                "line 2: there is text outside",
		"<si>x<indication/></si>":                 "cannot hold text",
		"<si><indication/>\n<indication/></si>":   "line 2: <indication> cannot come here",
		"<si><a><a><a>":                           "more than 3 elements deep",
		`<si><indication url="a"/></si>`:          `no attribute "url"`,
		`<si><indication href="" href=""/></si>`:  "href twice",
		`<si><indication action=""/></si>`:        "one of signal-none",
		`<si><indication action="deleted"/></si>`: "one of signal-none",
		`<si><indication action="delete"/></si>`:  "needs si-id",
		`<si><indication created="2026-02-30T00:00:00Z"/></si>`:                "must be a time",
		`<!DOCTYPE si [<!ENTITY e "x">]><si><indication>&e;</indication></si>`: "entity &e;",
		`<?xml version="1.0" encoding="runes"?><si/>`:                          `"runes" is unknown`,
		"<?xml version='1.0' encoding='us-ascii'?>\n\xE9":                      "line 2: the text is not us-ascii",
		documents[0].want:              "WBXML already",
		strings.Repeat(" ", maxSize+1): "the limit is",
	} {
		if _, err := SI.Compile([]byte(document), ""); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.80q: %v; want %q", document, err, want)
		}
	}
}

func TestDecodeRefuses(t *testing.T) {
	for data, want := range map[string]string{
		"<si/>":                            "offset 0: 0x3C is not a WBXML version",
		documents[2].want:                  "offset 1: the public id",
		"\x02\x05\x6A\x00\x45\x83\x09\x01": "no such string",
		"\x02\x05\x6A\x00\x45\x45\x45\x45": "more than 3 deep",
		"\x02\x05\x6A\x00\x85\x30":         "offset 5: 0x30 is not an attribute",
		"\x02\x05\x6A\x7F" + strings.Repeat("x", 126) + "\x00\x45" + strings.Repeat("\x83\x00", 600): "octets of text",
	} {
		if _, err := SI.Decode([]byte(data)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.20x: %v; want %q", data, err, want)
		}
	}
}

func TestDecodeLatin1AndEntities(t *testing.T) {
	root, err := SI.Decode([]byte("\x01\x01\x04\x02\xE9\x00\x45\x00\x00\x46\x83\x00\x02\xC1\x2C\x01\x01"))
	if err != nil || root.Children[0].Text != "é€" {
		t.Errorf("got %+v, %v", root, err)
	}
}

func TestCarriersStringTable(t *testing.T) {
	var joined []byte
	for _, name := range []string{"pymsg-si-vodafone-de-1of2", "pymsg-si-vodafone-de-2of2"} {
		const smscTPDUAndUDH = 39
		joined = append(joined, samples.Named(t, name).Octets[smscTPDUAndUDH:]...)
	}
	push, err := wsppush.Decode(joined)
	if err != nil {
		t.Fatal(err)
	}
	root, err := ForBinary(push.ContentType.MediaType()).Decode(push.Body)
	if err != nil {
		t.Fatal(err)
	}
	if got := root.Children[0]; strings.Count(got.Text, " Vodafone") != 2 || got.Attribute("action") != "signal-high" {
		t.Errorf("got %s", SI.XML(root))
	}
}

func FuzzCompile(f *testing.F) {
	for _, c := range documents {
		f.Add([]byte(c.xml))
	}
	f.Fuzz(func(t *testing.T, document []byte) {
		for _, l := range languages {
			found := l.TypeOf(document)
			// Escaping could take a longer one past the limit.
			if compiled, err := l.Compile(document, ""); err == nil && len(document) < maxSize/16 {
				checkRoundTrip(t, l, compiled)
				if l.TypeOf(compiled) != l.BinaryType || found != l.TextType {
					t.Errorf("it is found to be %q, and compiled %q", found, l.TypeOf(compiled))
				}
			}
		}
	})
}

func FuzzDecode(f *testing.F) {
	for _, c := range documents {
		f.Add([]byte(c.want))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		for _, l := range languages {
			if root, err := l.Decode(data); err == nil {
				if _, err := l.parse([]byte(l.XML(root))); err != nil {
					t.Errorf("%s is not XML: %v", l.XML(root), err)
				}
			}
		}
	})
}
