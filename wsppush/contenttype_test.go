package wsppush_test

import (
	"bytes"
	"testing"

	"github.com/pushd/pushd/wsppush"
)

var contentTypes = []struct{ name, input, octets, text string }{
	{"well known", "Application/VND.wap.MMS-message", "BE", "application/vnd.wap.mms-message"},
	{"unregistered", "a/b", "'a/b'00", "a/b"},
	{"charset", "application/vnd.wap.sic; charset=UTF-8", "03AE81EA", "application/vnd.wap.sic; charset=utf-8"},
	{"long charset number", "text/plain;charset=big5", "0583810207EA", "text/plain; charset=big5"},
	{"charset by name", "text/plain;charset=x", "0B83'charset'00'x'00", "text/plain; charset=x"},
	{"SEC before MAC", "application/vnd.wap.connectivity-wbxml; MAC=0A1B; SEC=userpin", "09B6 9181 92'0A1B'00",
		"application/vnd.wap.connectivity-wbxml; mac=0A1B; sec=1"},
	{"related", `application/vnd.wap.multipart.related; start="<s>"; type="text/plain"`, "08B3 8983 8A'<s>'00",
		`application/vnd.wap.multipart.related; start="<s>"; type="text/plain"`},
	{"untyped and quoted", `a/b; x="1 2"`, `0B'a/b'00'x'00'"1 2'00`, `a/b; x="1 2"`},
}

func TestParseContentType(t *testing.T) {
	for _, tt := range contentTypes {
		t.Run(tt.name, func(t *testing.T) {
			c, err := wsppush.ParseContentType(tt.input)
			if err != nil {
				t.Fatal(err)
			}
			if got := (wsppush.Push{ContentType: c}).Append(nil)[3:]; !bytes.Equal(got, wire(tt.octets)) || c.String() != tt.text {
				t.Errorf("got % X, %s", got, c)
			}
		})
	}
}

func TestParseContentTypeRefuses(t *testing.T) {
	for _, s := range []string{"", "text", "a/b; x", "a/b; x=1; x=2", "a/b; sec=pin", "a/b; sec=128", "a/b; x*=utf-8''%00"} {
		if c, err := wsppush.ParseContentType(s); err == nil {
			t.Errorf("%q parses as %v", s, c)
		}
	}
}

func TestDecodeContentTypesThatAreNeverWritten(t *testing.T) {
	for octets, want := range map[string]string{
		"01BE":            "application/vnd.wap.mms-message",
		"02013E":          "application/vnd.wap.mms-message",
		"03020201":        "unknown/0x201",
		"0383 8033":       "text/plain; q=0.5",
		"0383 8292":       "text/plain; level=1.2",
		"0483 97'a'00":    "text/plain; name=a",
		"0383 F081":       "text/plain; 0x70=1",
		"'a'1B'[2J/b'00":  `"a\x1b[2j/b"`,
		"0583 85'a'1B 00": "text/plain; name*=utf-8''a%1B",
	} {
		headers := wire(octets)
		p, err := wsppush.Decode(append([]byte{1, 6, byte(len(headers))}, headers...))
		if err != nil || p.ContentType.String() != want {
			t.Errorf("%s: got %v, %v; want %s", octets, p.ContentType, err, want)
		}
	}
}

func TestSpelledKeepsParameters(t *testing.T) {
	c, err := wsppush.ParseContentType("text/plain; charset=utf-8")
	if err != nil {
		t.Fatal(err)
	}
	if got := (wsppush.Push{ContentType: c.Spelled()}).Append(nil)[3:]; !bytes.Equal(got, wire("0D'text/plain'00 81EA")) {
		t.Errorf("got % X", got)
	}
	if got, ok := c.Spelled().Param("Charset"); !ok || got != "utf-8" {
		t.Errorf("charset is %q, %v", got, ok)
	}
}

func FuzzParseContentType(f *testing.F) {
	for _, tt := range contentTypes {
		f.Add(tt.input)
	}
	f.Fuzz(func(t *testing.T, s string) {
		c, err := wsppush.ParseContentType(s)
		if err != nil {
			return
		}
		if p, err := wsppush.Decode(wsppush.Push{ContentType: c}.Append(nil)); err != nil || p.ContentType != c {
			t.Fatalf("%#v came back as %#v, %v", c, p.ContentType, err)
		}
	})
}
