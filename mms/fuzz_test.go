package mms_test

import (
	"bytes"
	"errors"
	"strings"
	"testing"

	"github.com/pushd/pushd/mms"
)

func FuzzDecode(f *testing.F) {
	for _, tt := range oddities {
		f.Add(wire(tt.pdu))
	}
	f.Add(wire(readReport))
	f.Add(wire(nestedMessage))
	for _, tt := range otherTypes {
		f.Add(wire(tt.octets))
	}
	f.Add([]byte("8c 82"))
	f.Fuzz(func(t *testing.T, pdu []byte) {
		p, err := mms.Decode(pdu)
		if err != nil {
			if got, ok := errors.AsType[*mms.ParseError](err); !ok || got.Offset > len(pdu) {
				t.Fatalf("error %v does not point into the input", err)
			}
			return
		}
		first, err := mms.Encode(p)
		if err != nil {
			// Only text that is read leniently may be refused.
			if s := err.Error(); !strings.Contains(s, "NUL") && !strings.Contains(s, "UTF-8") && !strings.Contains(s, "not a token") {
				t.Fatal(err)
			}
			return
		}
		if p, err = mms.Decode(first); err != nil {
			t.Fatal(err)
		}
		if second, err := mms.Encode(p); err != nil || !bytes.Equal(first, second) {
			t.Fatalf("% X became % X, %v", first, second, err)
		}
	})
}

func FuzzFit(f *testing.F) {
	for _, tt := range oddities {
		f.Add(wire(tt.pdu), 1)
	}
	f.Fuzz(func(t *testing.T, pdu []byte, excess int) {
		limit := len(pdu) - excess
		fitted, changes, ok := mms.Fit(pdu, limit)
		if (len(changes) == 0) != bytes.Equal(fitted, pdu) {
			t.Fatalf("changes %q do not match % X", changes, fitted)
		}
		if _, err := mms.Check(fitted); ok && (err != nil || len(fitted) > limit) {
			t.Fatalf("%d octets for a limit of %d, %v", len(fitted), limit, err)
		}
	})
}
