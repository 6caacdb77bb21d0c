package sendsms

import (
	"net/http"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/intake/join"
)

func TestCharsets(t *testing.T) {
	for query, want := range map[string]string{
		"text=%C3%A4%EF%BF%BD":                 "ä\uFFFD",
		"charset=utf8&text=%C3%A4":             "ä",
		"charset=latin1&text=%E4%80":           "ä\u0080",
		"charset=cp1252&text=%80":              "€",
		"charset=UTF-16&text=%FE%FF%00%E4":     "ä",
		"coding=2&text=%D8%3D%DE%00%FF%FD":     "😀\uFFFD",
		"coding=2&charset=UTF-8&text=%C3%A4":   "ä",
		"coding=2&charset=ucs-2be&text=%00%E4": "ä",
	} {
		if got, refusal := translate("to=1&" + query); refusal != nil || got.Kind != bus.Text || string(got.Body) != want {
			t.Errorf("%s: got %+v, %+v", query, got, refusal)
		}
	}
}

func TestNoCharacterIsReplaced(t *testing.T) {
	for query, want := range map[string]string{
		"text=%E4":                       `not "UTF-8"`,
		"charset=ascii&text=%E4":         `not "ascii"`,
		"charset=cp1252&text=%81":        `not "cp1252"`,
		"charset=iso-2022-kr&text=a":     `not "iso-2022-kr"`,
		"coding=2&text=abc":              `not "UTF-16BE"`,
		"coding=2&text=%D8%3D%00a":       `not "UTF-16BE"`,
		"coding=2&text=%DE%00%DE%00":     `not "UTF-16BE"`,
		"charset=no%0D%0Asuch%FF&text=a": `"no\r\nsuch\xff" is unknown`,
	} {
		if _, got := translate("to=1&" + query); got == nil || got.status != http.StatusBadRequest || !strings.Contains(got.detail, want) {
			t.Errorf("%s: got %+v, want %s", query, got, want)
		}
	}
}

const fullDocument = `<message><submit><from><user>u</user><pass> p&amp; </pass><binfo>b</binfo></from><oa><number>1</number></oa>
<da><number>+44 7700 900123</number></da><da><number>3</number></da><ud>a+%2B</ud><udh>%01%02</udh><to>uk</to><pid>4</pid><rpi>5</rpi>
<dcs><mclass>6</mclass><mwi>7</mwi><coding>8</coding><compress>9</compress><alt-dcs>10</alt-dcs></dcs>
<statusrequest><dlr-mask>11</dlr-mask><dlr-url>%d</dlr-url></statusrequest><vp><delay>12</delay></vp><timing><delay>13</delay></timing>
<priority>14</priority><meta-data>m</meta-data></submit></message>`

var xmlHeader = http.Header{"Content-Type": {"text/xml"}}

func TestADocumentSaysWhatAQueryDoes(t *testing.T) {
	var want form
	want.readQuery("user=u&pass=p%26&binfo=b&from=1&to=%2B447700900123++3&text=a+%2B&udh=%01%02&smsc=uk&pid=4&rpi=5&mclass=6&mwi=7&coding=8" +
		"&compress=9&alt-dcs=10&dlr-mask=11&dlr-url=%25d&validity=12&deferred=13&priority=14&meta-data=m&charset=UTF-8")
	if got, refusal := post(xmlHeader, fullDocument); refusal != nil || got != want {
		t.Errorf("got %q, %+v\nwant %q", got, refusal, want)
	}
}

func TestRefusedDocuments(t *testing.T) {
	for body, want := range map[string]string{
		"<message>\n<submit><from><pass>a&hush;</pass></from></submit></message>": "not at line 2",
		"\x01\x06":                              "well-formed",
		"<pap/>":                                "well-formed <message>",
		"<message><submit/><submit/></message>": "one <submit>",
		"<message><submit><ud>a <b>b</b></ud></submit></message>":       "holds an element",
		`<message><submit><ud type="binary">0g</ud></submit></message>`: "hex digits",
	} {
		if _, got := post(xmlHeader, body); got == nil || got.status != http.StatusBadRequest || !strings.Contains(got.body, want) || strings.Contains(got.body, "hush") {
			t.Errorf("%q: got %+v, want %s", body, got, want)
		}
	}
}

func FuzzDocument(f *testing.F) {
	f.Add(fullDocument)
	f.Add(`<?xml version="1.0" encoding="ISO-8859-1"?><message><submit><da><number>1</number></da><ud>%E4</ud></submit></message>`)
	f.Fuzz(func(t *testing.T, body string) {
		read, refusal := post(xmlHeader, body)
		if refusal != nil {
			return
		}
		r, refusal := read.request(&sendsms, now)
		if refusal == nil && r.Encoding == join.UTF8 && !utf8.Valid(r.Push.Body) {
			t.Errorf("accepted %q as text", r.Push.Body)
		}
	})
}
