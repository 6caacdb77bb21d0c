package wsp

import (
	"bytes"
	"math"
	"strings"
	"testing"
)

func TestUintvar(t *testing.T) {
	for v, octets := range map[uint32]string{
		0: "\x00", 127: "\x7F", 128: "\x81\x00", 0x87A5: "\x82\x8F\x25", math.MaxUint32: "\x8F\xFF\xFF\xFF\x7F",
	} {
		if got := AppendUintvar(nil, v); string(got) != octets {
			t.Errorf("%d encodes as % X", v, got)
		}
		r := Reader(octets)
		if got, ok := r.Uintvar(); !ok || got != uint64(v) || len(r) != 0 {
			t.Errorf("% X decodes as %d, %v", octets, got, ok)
		}
	}
	for _, octets := range []string{"", "\x81", "\x90\x80\x80\x80\x00", "\x80\x80\x80\x80\x80\x00"} {
		r := Reader(octets)
		if got, ok := r.Uintvar(); ok {
			t.Errorf("% X decodes as %d", octets, got)
		}
	}
}

func TestInteger(t *testing.T) {
	for v, octets := range map[uint64]string{
		0: "\x80", 127: "\xFF", 128: "\x01\x80", 256: "\x02\x01\x00", math.MaxUint64: "\x08" + strings.Repeat("\xFF", 8),
	} {
		if got := AppendInteger(nil, v); string(got) != octets {
			t.Errorf("%d encodes as % X", v, got)
		}
		r := Reader(octets)
		if got, ok := r.Integer(); !ok || got != v || len(r) != 0 {
			t.Errorf("% X decodes as %d, %v", octets, got, ok)
		}
	}
}

func TestText(t *testing.T) {
	for s, octets := range map[string]string{
		"": "\x00", "a": "a\x00", "ä": "\x7Fä\x00", "\x7F": "\x7F\x7F\x00", "\t": "\x7F\t\x00",
	} {
		if got := AppendText(nil, s); string(got) != octets {
			t.Errorf("%q encodes as % X", s, got)
		}
		r := Reader(octets)
		if got, ok := r.Text(); !ok || string(got) != s || len(r) != 0 {
			t.Errorf("% X decodes as %q, %v", octets, got, ok)
		}
	}
}

func TestValueLength(t *testing.T) {
	for n, prefix := range map[int]string{0: "\x00", 30: "\x1E", 31: "\x1F\x1F", 128: "\x1F\x81\x00"} {
		value := strings.Repeat("v", n)
		got := InsertLength([]byte("x"+value), 1)
		if string(got) != "x"+prefix+value {
			t.Errorf("%d octets encode as % X", n, got)
		}
		r := Reader(prefix + value + "y")
		if got, ok := r.Sized(); !ok || string(got) != value || string(r) != "y" {
			t.Errorf("%d octets decode as %q, %v", n, got, ok)
		}
	}
}

func FuzzReaderConsumesOnlyOnSuccess(f *testing.F) {
	for _, seed := range []string{"", "\x80", "a", "a\x00", "\x02\x01", "\x1F\x8F\xFF\xFF\xFF\x7F", "\x03\xAE\x81\xEA", "\x02\xAE\x81"} {
		f.Add([]byte(seed))
	}
	reads := map[string]func(*Reader) bool{
		"Uintvar":     func(r *Reader) bool { _, ok := r.Uintvar(); return ok },
		"Integer":     func(r *Reader) bool { _, ok := r.Integer(); return ok },
		"Sized":       func(r *Reader) bool { _, ok := r.Sized(); return ok },
		"Text":        func(r *Reader) bool { _, ok := r.Text(); return ok },
		"Value":       func(r *Reader) bool { _, ok := r.Value(); return ok },
		"ContentType": func(r *Reader) bool { _, ok := r.ContentType(); return ok },
	}
	f.Fuzz(func(t *testing.T, input []byte) {
		for name, read := range reads {
			r := Reader(input)
			if ok := read(&r); ok != (len(r) < len(input)) || !bytes.HasSuffix(input, r) {
				t.Errorf("%s reports %v and leaves % X", name, ok, r)
			}
		}
	})
}
