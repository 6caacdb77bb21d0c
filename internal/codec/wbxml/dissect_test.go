package wbxml_test

import (
	"errors"
	"slices"
	"testing"

	"github.com/pushd/pushd/internal/codec/wbxml"
	"github.com/pushd/pushd/internal/testing/fixture"
)

func TestSpansCoverTheDocument(t *testing.T) {
	document := fixture.Octets("02 05 6A 00 45 C6 0C 03 61 00 01 03 62 00 01 01")
	_, spans, err := wbxml.SI.Dissect(document)
	var names []string
	end := 0
	for _, s := range spans {
		if s.Offset != end {
			t.Errorf("%s starts at %d, want %d", s.Name, s.Offset, end)
		}
		names, end = append(names, s.Name), s.Offset+s.Length
	}
	want := []string{"Version", "Public id", "Charset", "String table", "<si>", "<indication>", "href", "End of attributes", "Text", "</indication>", "</si>"}
	if err != nil || end != len(document) || !slices.Equal(names, want) {
		t.Errorf("got %q up to %d, %v", names, end, err)
	}

	document[6] = 0x7F
	_, spans, err = wbxml.SI.Dissect(document)
	if e, ok := errors.AsType[*wbxml.SyntaxError](err); !ok || e.Offset != 6 || len(spans) != 6 {
		t.Errorf("got %d spans and %v", len(spans), err)
	}
}
