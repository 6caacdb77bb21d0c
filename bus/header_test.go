package bus_test

import (
	"errors"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go"

	"github.com/pushd/pushd/bus"
)

var everyField = bus.Push{
	To: "+358501234567", Body: []byte{0x8C}, ID: "n 1", DuplicateKey: "key", Origin: "mmsc", Priority: bus.High, From: "MMSC", SMSC: "uk",
	Expires: time.Date(2026, 1, 2, 3, 4, 5, 6, time.UTC), NotBefore: time.Date(2026, 1, 1, 0, 0, 0, 0, time.UTC),
	Resend: []time.Duration{time.Minute, time.Hour}, Fit: 1, ContentType: "text/plain", AppID: "2",
}

func TestPushSurvivesItsMessageInAnyLetterCase(t *testing.T) {
	msg, err := everyField.Msg()
	must(err)
	for _, spell := range []func(string) string{strings.Clone, strings.ToLower, strings.ToUpper} {
		header := nats.Header{"Traceparent": {"x"}}
		for name, values := range msg.Header {
			header[spell(name)] = values
		}
		got, warnings, err := bus.ParsePush(&nats.Msg{Subject: "push.submit.high", Header: header, Data: msg.Data})
		if err != nil || len(warnings) > 0 || !reflect.DeepEqual(got, everyField) {
			t.Errorf("%v: got %+v, %q, %v", header, got, warnings, err)
		}
	}
}

func TestBadHeaderIsNamedAndKeepsTheID(t *testing.T) {
	for name, value := range map[string]string{
		"Push-Origin": "a.b", "Push-Expires": "2026-01-02T03:04:05", "Push-Not-Before": "0001-01-01T00:00:00Z",
		"Push-Resend": "5m,-1s", "Push-Fit": "256", "push-to": "2",
	} {
		p, _, err := bus.ParsePush(&nats.Msg{Header: nats.Header{"Nats-Msg-Id": {"n"}, "Push-To": {"1"}, name: {value}}})
		if named, ok := errors.AsType[*bus.HeaderError](err); !ok || !strings.EqualFold(named.Header, name) || p.ID != "n" || p.Origin != "default" {
			t.Errorf("%s: got %+v, %v", name, p, err)
		}
	}
}

func TestMsgRefusesWhatAHeaderWouldAlter(t *testing.T) {
	for _, p := range []bus.Push{{To: "1\r\nPush-From: x"}, {ID: " a"}, {ID: "\xff"}, {ID: strings.Repeat("a", 129)}, {Fit: -1}} {
		if _, err := p.Msg(); !errors.As(err, new(*bus.HeaderError)) {
			t.Errorf("%+v: %v", p, err)
		}
	}
}

func FuzzParsePush(f *testing.F) {
	msg, err := everyField.Msg()
	must(err)
	for name := range msg.Header {
		f.Add(name, msg.Header.Get(name))
	}
	f.Fuzz(func(t *testing.T, name, value string) {
		p, _, err := bus.ParsePush(&nats.Msg{Header: nats.Header{name: {value}}})
		subject := bus.Event{ID: p.ID, Origin: p.Origin, To: p.To}.Subject()
		if !server.IsValidPublishSubject(subject) || strings.Count(subject, ".") != 4 || len(subject) > 1024 {
			t.Fatalf("its event would go to %q", subject)
		}
		if msg, msgErr := p.Msg(); err == nil && msgErr == nil {
			if again, _, _ := bus.ParsePush(msg); again.ID != p.ID || again.To != p.To || !again.Expires.Equal(p.Expires) || !slices.Equal(again.Resend, p.Resend) {
				t.Fatalf("%+v came back as %+v", p, again)
			}
		}
	})
}
