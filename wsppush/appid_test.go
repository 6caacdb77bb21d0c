package wsppush_test

import (
	"bytes"
	"testing"

	"github.com/pushd/pushd/wsppush"
)

var appIDs = []struct{ input, octets, text string }{
	{"", "", "none"},
	{"none", "", "none"},
	{"0", "AF80", "x-wap-application:*"},
	{"4", "AF84", "x-wap-application:mms.ua"},
	{"X-WAP-Application:MMS.ua", "AF84", "x-wap-application:mms.ua"},
	{"010", "AF8A", "x-wap-application:wv.ua"},
	{"0x8002", "AF028002", "32770"},
	{"urn:example:app", "AF'urn:example:app'00", "urn:example:app"},
}

func TestParseAppID(t *testing.T) {
	for _, tt := range appIDs {
		t.Run(tt.input, func(t *testing.T) {
			id, err := wsppush.ParseAppID(tt.input)
			if got := (wsppush.Push{AppID: id}).Append(nil)[4:]; err != nil || !bytes.Equal(got, wire(tt.octets)) || id.String() != tt.text {
				t.Errorf("got % X, %v, %v", got, id, err)
			}
		})
	}
}

func TestParseAppIDRefuses(t *testing.T) {
	for _, s := range []string{"-1", "4294967296", "mms", "a:b c", "a:\x00", "a:ä"} {
		if id, err := wsppush.ParseAppID(s); err == nil {
			t.Errorf("%q parses as %v", s, id)
		}
	}
}

func TestRegisteredNameSentAsTextHasItsNumber(t *testing.T) {
	p, err := wsppush.Decode(wire("01061B BE AF'x-wap-application:mms.ua'00"))
	if n, ok := p.AppID.Number(); err != nil || !ok || n != 4 {
		t.Errorf("got %d, %v, %v", n, ok, err)
	}
}

func FuzzParseAppID(f *testing.F) {
	for _, tt := range appIDs {
		f.Add(tt.input)
	}
	f.Fuzz(func(t *testing.T, s string) {
		want, err := wsppush.ParseAppID(s)
		if err != nil {
			return
		}
		if got, err := wsppush.ParseAppID(want.String()); err != nil || got != want {
			t.Fatalf("%#v came back as %#v, %v", want, got, err)
		}
	})
}
