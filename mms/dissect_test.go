package mms_test

import (
	"bytes"
	"errors"
	"fmt"
	"strings"
	"testing"
	"unicode/utf8"

	"pgregory.net/rapid"

	"github.com/pushd/pushd/internal/testing/samples"
	"github.com/pushd/pushd/mms"
)

// dissect checks what Dissect promises of any input, and returns its result.
func dissect(t rapid.TB, pdu []byte) ([]mms.Field, error) {
	t.Helper()
	fields, err := mms.Dissect(pdu)
	at := 0
	for _, f := range fields {
		if f.Offset != at || f.Length <= 0 || !utf8.ValidString(f.Name+f.Value) {
			t.Fatalf("%+v does not follow offset %d, or is not UTF-8", f, at)
		}
		at += f.Length
		if f.Depth > 0 {
			continue
		}
		if got, err := mms.EncodeField(f.Name, f.Value); err != nil || !bytes.Equal(got, pdu[f.Offset:at]) {
			t.Fatalf("%+v encodes as % X, %v; want % X", f, got, err, pdu[f.Offset:at])
		}
	}
	if fault, ok := errors.AsType[*mms.ParseError](err); err != nil && (!ok || fault.Offset != at) {
		t.Fatalf("the fields end at %d, but the error is %v", at, err)
	}
	if err == nil && at != len(pdu) {
		t.Fatalf("the fields cover %d of %d octets", at, len(pdu))
	}
	return fields, err
}

func TestFieldText(t *testing.T) {
	for _, tt := range []struct{ octets, name, value string }{
		{"8D92", "X-Mms-MMS-Version", "1.2"},
		{"8E027530", "X-Mms-Message-Size", "30000"},
		{"8E0400007530", "X-Mms-Message-Size", "30000 (octets 0400007530)"},
		{"8504695735A5", "Date", "2026-01-02T03:04:05Z"},
		{"880481020E10", "X-Mms-Expiry", "1h0m0s"},
		{"88068004695735A5", "X-Mms-Expiry", "2026-01-02T03:04:05Z"},
		{"9606EA7FC384'h'00", "Subject", "Äh"},
		{"9605847FC4'h'00", "Subject", "Äh (charset iso-8859-1)"},
		{"967FC384'h'00", "Subject", "Äh (charset none)"},
		{"9600", "Subject", ""},
		{"96'(octets 00)'00", "Subject", "(octets 00) (octets 286F63746574732030302900)"},
		{"890181", "From", "(insert address)"},
		{"8A8F", "X-Mms-Message-Class", "(octets 8F)"},
		{"92E1", "X-Mms-Response-Status", "permanent failure: service denied"},
		{"99D0", "X-Mms-Retrieve-Status", "transient failure: 0xD0"},
		{"A00581'a@b'00", "X-Mms-Previously-Sent-By", "1, a@b"},
		{"BA81", "X-Mms-Content-Class", "image basic"},
		{"B7'app'00", "X-Mms-Applic-ID", "app"},
		{"F002AABB", "header 0xF0", "(octets 02AABB)"},
		{"'X-Note'00'hi'00", "X-Note", "hi"},
		{"'subject'00'hi'00", "subject (text header)", "hi"},
		{"0000", "Stray octets", "(octets 0000)"},
	} {
		fields, err := dissect(t, wire("8C82"+tt.octets))
		if err != nil || len(fields) != 2 || fields[1].Name != tt.name || fields[1].Value != tt.value {
			t.Errorf("%s: got %+v, %v; want %s: %s", tt.octets, fields, err, tt.name, tt.value)
		}
	}
}

func TestEncodeEditedField(t *testing.T) {
	for _, tt := range []struct{ name, value, octets, fault string }{
		{name: "x-mms-message-size", value: "5 (octets 0400007530)", octets: "8E0105"},
		{name: "X-Mms-Expiry", value: "60", octets: "880381013C"},
		{name: "X-Mms-Priority", value: "HIGH", octets: "8F82"},
		{name: "X-Mms-Message-Class", value: "Auto", octets: "8A83"},
		{name: "X-Mms-Priority", value: "urgent", fault: "low, normal, high"},
		{name: "X-Mms-MMS-Version", value: "new", fault: "such as 1.2"},
		{name: "X-Mms-Expiry", value: "-1h", fault: "72h"},
		{name: "Subject", value: "€ (charset iso-8859-1)", fault: "lacks"},
		{name: "Subject", value: "ä (charset us-ascii)", fault: "lacks"},
		{name: "Subject", value: "a (charset klingon)", fault: "unknown charset"},
		{name: "Subject", value: "a\x00", fault: "NUL"},
		{name: "Subject", value: "(octets 0)", fault: "hex"},
		{name: "header 0xF0", value: "x", fault: "no text form"},
		{name: "two words", fault: "not a token"},
	} {
		got, err := mms.EncodeField(tt.name, tt.value)
		if !bytes.Equal(got, wire(tt.octets)) || !strings.Contains(fmt.Sprint(err), tt.fault) {
			t.Errorf("%+v: got % X, %v", tt, got, err)
		}
	}
}

const nestedMessage = `8C84 8D92 8504695735A5 84A3 02
	1002 038381EA C0'"<t>'00 AE048186'a'00 'hi'
	0106 A3 01 0102 9E FFD8
	00`

func TestDissectParts(t *testing.T) {
	pdu := wire(nestedMessage)
	fields, err := dissect(t, pdu)
	var got strings.Builder
	for _, f := range fields[3:] {
		fmt.Fprintf(&got, "\n%s%s: %s", strings.Repeat(" ", f.Depth), f.Name, f.Value)
	}
	const want = `
Content-Type: application/vnd.wap.multipart.mixed
 Parts: 2
 Part 1: 16 octets of headers, 2 of data
  Content-Type: text/plain; charset=utf-8
  Content-ID: <t>
  Content-Disposition: attachment; filename=a
  Data: hi
 Part 2: 1 octets of headers, 6 of data
  Content-Type: application/vnd.wap.multipart.mixed
  Parts: 1
  Part 2.1: 1 octets of headers, 2 of data
   Content-Type: image/jpeg
   Data: 2 octets
 Stray octets: (octets 00)`
	if err != nil || got.String() != want {
		t.Errorf("got %s\n%v", &got, err)
	}
	for n := fields[5].Offset; n < len(pdu)-1; n++ {
		if _, err := dissect(t, pdu[:n]); err == nil || !strings.Contains(err.Error(), "cut short") {
			t.Errorf("cut to %d octets: %v", n, err)
		}
	}
}

func TestSamplesDissect(t *testing.T) {
	for _, s := range samples.MMS(t) {
		if fields, err := dissect(t, s.Octets); err != nil || fields[0].Value != s.Type {
			t.Errorf("%s: %v", s.Name, err)
		}
	}
}

func FuzzDissect(f *testing.F) {
	for _, tt := range oddities {
		f.Add(wire(tt.pdu))
	}
	f.Add(wire(nestedMessage))
	f.Fuzz(func(t *testing.T, pdu []byte) {
		_, dissectErr := dissect(t, pdu)
		if _, err := mms.Decode(pdu); err == nil && dissectErr != nil {
			t.Fatalf("Decode accepts what Dissect refuses: %v", dissectErr)
		}
	})
}
