package cgi

import (
	"net/url"
	"testing"
)

func TestGetKeepsWhatNetURLDrops(t *testing.T) {
	if got := Get("a=1&password=x;y%zz+%41%4&password=other", "password"); got != "x;y%zz A%4" {
		t.Errorf("got %q", got)
	}
}

func FuzzUnescape(f *testing.F) {
	f.Add("%01%06+%2B;\xBE%zz%4")
	f.Fuzz(func(t *testing.T, text string) {
		if got := Get("v="+url.QueryEscape(text), "v"); got != text {
			t.Errorf("%q came back as %q", text, got)
		}
		if want, err := url.QueryUnescape(text); err == nil && Unescape(text) != want {
			t.Errorf("got %q, but net/url reads %q", Unescape(text), want)
		}
	})
}
