package pap

import (
	"bytes"
	"encoding/xml"
	"errors"
	"io"
	"net/http"
	"strings"
	"testing"
	"time"

	"golang.org/x/text/encoding/unicode"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/intake"
)

const (
	related    = `multipart/related; boundary=b; type="application/xml"`
	oneAddress = `<address address-value="WAPPUSH=+447700900123/TYPE=PLMN@ppg.example"/>`
	plainText  = "Content-Type: text/plain\r\n\r\nhello"
)

var noon = time.Date(2030, 1, 2, 12, 0, 0, 0, time.UTC)

func parts(entities ...string) string {
	return "--b\r\n" + strings.Join(entities, "\r\n--b\r\n") + "\r\n--b--\r\n"
}

func pushXML(attributes, children string) string {
	return `<pap><push-message push-id="p" ` + attributes + `>` + children + `</push-message></pap>`
}

func pushBody(attributes, children, content string) string {
	return parts("Content-Type: application/xml\r\n\r\n"+pushXML(attributes, children), content)
}

func parse(contentType, body string) (request, *result) {
	return parseRequest(http.Header{"Content-Type": {contentType}}, []byte(body))
}

func TestEnvelopes(t *testing.T) {
	usual := pushBody("", oneAddress, plainText)
	encoded := func(encoding, text string) string {
		return pushBody("", oneAddress, "content-TYPE: text/plain\r\ncontent-transfer-encoding: "+encoding+"\r\n\r\n"+text)
	}
	for name, c := range map[string]struct{ contentType, body string }{
		"usual":                 {related, usual},
		"bare LF":               {related, strings.ReplaceAll(usual, "\r\n", "\n")},
		"preamble and epilogue": {related, "before\r\n" + usual + "after"},
		"LF but for the end":    {related, strings.ReplaceAll(strings.TrimSpace(usual), "\r\n", "\n") + "\r\n"},
		"no last line end":      {related, strings.TrimSpace(usual)},
		"byte-order mark":       {related, byteOrderMark + usual},
		"unquoted type":         {`Multipart/Related; type=application/xml; BOUNDARY="b"`, usual},
		"base64":                {related, encoded("BASE64", "aGVs\r\n bG8=\r\n")},
		"base64 unpadded":       {related, encoded("base64", "aGVsbG8")},
		"quoted-printable":      {related, encoded("Quoted-Printable", "h=65l=\r\nlo")},
		"vendor's additions":    {related, pushBody(`colour="red"`, oneAddress+"<x><y/></x>", plainText)},
	} {
		t.Run(name, func(t *testing.T) {
			pushes := mustTranslate(t, c.contentType, c.body)
			if p := pushes[0]; len(pushes) != 1 || p.ID != "p" || p.To != "+447700900123" || p.ContentType != "text/plain" || string(p.Body) != "hello" {
				t.Errorf("got %+v", pushes)
			}
		})
	}
}

func TestCharsets(t *testing.T) {
	const document = `<pap><cancel-message push-id="é"/></pap>`
	utf16 := func(order unicode.Endianness, mark unicode.BOMPolicy) string {
		text, err := unicode.UTF16(order, mark).NewEncoder().String(`<?xml version="1.0" encoding="UTF-16"?>` + document)
		if err != nil {
			t.Fatal(err)
		}
		return text
	}
	latin := strings.ReplaceAll(document, "é", "\xE9")
	for name, c := range map[string]struct{ contentType, body string }{
		"default":               {"", document},
		"declared":              {"text/xml", `<?xml version='1.0' encoding='ISO-8859-1'?>` + latin},
		"MIME over declaration": {"text/xml; charset=cp1252", `<?xml version="1.0" encoding="UTF-8"?>` + latin},
		"mark over MIME":        {"text/xml; charset=latin1", byteOrderMark + document},
		"UTF-16 in name only":   {"", `<?xml version="1.0" encoding="utf-16"?>` + document},
		"UTF-16LE":              {"", utf16(unicode.LittleEndian, unicode.UseBOM)},
		"UTF-16BE unmarked":     {"", utf16(unicode.BigEndian, unicode.IgnoreBOM)},
	} {
		if req, refusal := parse(c.contentType, c.body); refusal != nil || req.Cancel.PushID != "é" {
			t.Errorf("%s: got %+v, %v", name, req.Cancel, refusal)
		}
	}
}

func TestAnswersAreInTheClientsVersion(t *testing.T) {
	for doctype, want := range map[string]string{
		``: "PAP 1.0//",
		`<!DOCTYPE pap PUBLIC "-//WAPFORUM//DTD PAP//EN" "pap_1.0.dtd">`:     "PAP 1.0//",
		`<!DOCTYPE pap PUBLIC "-//WAPFORUM//DTD PAP 1.1//EN" "x">`:           "PAP 1.0//",
		`<!DOCTYPE pap SYSTEM "pap_2.0.dtd">`:                                "PAP 2.0//",
		`<!DOCTYPE pap PUBLIC "-//WAPFORUM//DTD PAP 2.1//EN" "pap_2.0.dtd">`: "PAP 2.1//",
		version20.doctype(): "PAP 2.0//",
		version21.doctype(): "PAP 2.1//",
	} {
		req, refusal := parse("", doctype+pushXML("", oneAddress))
		if refusal != nil {
			t.Fatalf("%s: %v", doctype, refusal)
		}
		if got := pushAnswer(req.Push, nil).encode(req.version); !bytes.Contains(got, []byte(want)) {
			t.Errorf("%s: got %s", doctype, got)
		}
	}
}

func TestBadMessages(t *testing.T) {
	const cancel = `<cancel-message push-id="p"/>`
	usual := pushBody("", oneAddress, plainText)
	for name, c := range map[string]struct {
		contentType, body string
		code              code
		desc              string
	}{
		"empty":             {"", "", 2000, "no pap element"},
		"another root":      {"", "<si/>", 2000, "<pap>"},
		"no operation":      {"", "<pap><push-response/></pap>", 2000, "must hold"},
		"two operations":    {"", "<pap>" + cancel + cancel + "</pap>", 2000, "more than one"},
		"two roots":         {"", "<pap>" + cancel + "</pap><pap/>", 2000, "more than one"},
		"cut short":         {"", "<pap>" + cancel, 2000, "unexpected EOF"},
		"no push-id":        {"", "<pap><cancel-message/></pap>", 2000, "no push-id"},
		"two push-ids":      {"", pushXML(`push-id="q"`, ""), 2000, "twice"},
		"long push-id":      {"", `<pap><cancel-message push-id="` + strings.Repeat("x", maxPushID+1) + `"/></pap>`, 2000, "over 512"},
		"entity":            {"", `<!DOCTYPE pap [<!ENTITY e "p">]><pap><cancel-message push-id="&e;"/></pap>`, 2000, "&e;"},
		"deep":              {"", pushXML("", strings.Repeat("<a>", maxDepth)), 2000, "deep"},
		"many addresses":    {"", pushXML("", strings.Repeat(oneAddress, intake.MaxRecipients+1)), 2000, "100 addresses"},
		"later version":     {"", `<!DOCTYPE pap PUBLIC "-//OMA//DTD PAP 3.0//EN" "x"><pap><new/></pap>`, 3002, "3.0"},
		"unknown charset":   {"text/xml; charset=runic", "<pap/>", 2000, "runic"},
		"undeclared Latin":  {"", "<pap a='\xE9'/>", 2000, "declare"},
		"not ASCII":         {"text/xml; charset=us-ascii", "<pap a='é'/>", 2000, "us-ascii"},
		"no boundary":       {"multipart/related", usual, 2000, "no boundary"},
		"wrong boundary":    {"multipart/related; boundary=c", usual, 2000, `boundary "c"`},
		"parts unannounced": {"text/xml", usual, 2000, "multipart/related"},
		"unclosed":          {related, strings.TrimSuffix(usual, "\r\n--b--\r\n"), 2000, "does not close"},
		"cut in a header":   {related, strings.TrimSuffix(usual, "plain\r\n\r\nhello\r\n--b--\r\n"), 2000, "does not close"},
		"mixed line ends":   {related, strings.Replace(usual, "hello\r\n", "hello\n", 1), 2000, "end alike"},
		"many parts":        {related, parts(plainText, plainText, plainText, plainText), 2000, "3 parts"},
	} {
		if _, got := parse(c.contentType, c.body); got == nil || got.Code != c.code || !strings.Contains(got.Desc, c.desc) {
			t.Errorf("%s: got %v, want %d with %q", name, got, c.code, c.desc)
		}
	}
}

// Whatever comes in, the answer is XML, and no two addresses share an id.
func FuzzRequest(f *testing.F) {
	f.Add(related, pushBody(`deliver-after-timestamp="2030-01-03T00:00:00Z" ppg-notify-requested-to="http://h/"`,
		oneAddress+`<address address-value="wappush=192.0.2.7/type=ipv4"/><quality-of-service priority="low"/>`,
		"Content-Type: a/b\r\nContent-Transfer-Encoding: base64\r\nX-Wap-Application-Id: mms.ua\r\n\r\naGk="))
	f.Add("text/xml; charset=latin1", version21.doctype()+`<pap><statusquery-message push-id="&#xE9;&lt;">`+oneAddress+`</statusquery-message></pap>`)
	f.Add("", "\xFF\xFE<\x00p\x00")
	f.Fuzz(func(t *testing.T, contentType, body string) {
		req, refusal := parse(contentType, body)
		reply := badMessage(refusal)
		if refusal == nil && req.Push != nil {
			pushes, refusal := translate(req, bus.DefaultOrigin, noon)
			reply = pushAnswer(req.Push, refusal)
			ids := map[string]bool{}
			for _, push := range pushes {
				if _, err := (bus.Push{ID: push.ID, To: push.To}).Msg(); err != nil || ids[push.ID] {
					t.Fatalf("the id %q is unfit or repeated: %v", push.ID, err)
				}
				ids[push.ID] = true
			}
			if (refusal == nil) == (len(pushes) == 0) || len(pushes) > intake.MaxRecipients {
				t.Fatalf("%d pushes with the refusal %v", len(pushes), refusal)
			}
		}
		var err error
		for decoder := xml.NewDecoder(bytes.NewReader(reply.encode(req.version))); err == nil; {
			_, err = decoder.Token()
		}
		if !errors.Is(err, io.EOF) {
			t.Fatalf("the answer is malformed: %v", err)
		}
	})
}
