package logging

import (
	"errors"
	"fmt"
	"log/slog"
	"strings"
	"testing"
	"testing/synctest"
	"time"
)

// capture returns a logger, and a function that takes the lines logged so far.
func capture(secrets ...string) (*slog.Logger, *Handler, func() string) {
	var out strings.Builder
	options := &slog.HandlerOptions{ReplaceAttr: func(_ []string, attr slog.Attr) slog.Attr {
		if attr.Key == slog.TimeKey || attr.Key == slog.LevelKey {
			return slog.Attr{}
		}
		return attr
	}}
	handler := NewHandler(slog.NewTextHandler(&out, options), secrets)
	return slog.New(handler), handler, func() string {
		handler.repeats.mu.Lock() // counts are logged under it
		defer handler.repeats.mu.Unlock()
		defer out.Reset()
		return strings.TrimSpace(out.String())
	}
}

func TestTextIsMasked(t *testing.T) {
	for text, want := range map[string]string{
		"to +447700900123 failed":                        "to ***23 failed",
		"+358-50-123 4567/TYPE=PLMN":                     "***67/TYPE=PLMN",
		"0401234567 and 040-123-4568":                    "***67 and ***68",
		"192.0.2.7/TYPE=IPv4":                            "*/TYPE=IPv4",
		`Get "https://u:p@mmsc.example/m?to=1": refused`: `Get "[url]": refused`,
		`Subject "push.status.mmsc.4477.n-1" is denied`:  `Subject "push.status.*" is denied`,
		"on 'pushd.track.uk.a1'":                         "on 'pushd.track.*'",
		"pdu 8c82986e2d31008d9089018180aabbcc":           "pdu [octets]",
		`got "\x8c\x82Hello" instead`:                    "got [octets] instead",
		`parser ERROR, state=0, i=1: proto='"Hello"...'`: "parser ERROR, state=0, i=1: proto=[octets]",
		`processPub Parse Error: "a b c d"`:              "processPub Parse Error: [octets]",
	} {
		if got := maskText(text); got != want {
			t.Errorf("%s became %s, want %s", text, got, want)
		}
	}
}

func TestWhatAnOperatorNeedsStays(t *testing.T) {
	for _, text := range []string{
		"ESME_RINVPASWD (0x0000000E)", "dial tcp 192.168.100.200:2775: refused",
		"current time 2026-01-02T03:04:05Z is after", "reading pushd.wait.timer.3",
	} {
		if got := maskText(text); got != text {
			t.Errorf("%s became %s", text, got)
		}
	}
}

func TestEveryPartOfARecordIsMasked(t *testing.T) {
	const number = "+447700900123"
	log, _, take := capture("", "to", "sesame", "sesame-street")
	log.With("a", number).WithGroup("g").Info(number, "error", errors.New("to sesame-street"), "pdu", []byte("hello"),
		slog.Group("in", "list", []string{number}), "count", 12345678, "nats", "nats://127.0.0.1:4222", "trace", Verbatim(number))
	want := `msg=***23 a=***23 g.error="to [secret]" g.pdu=[octets] g.in.list=[***23] g.count=12345678 g.nats=nats://127.0.0.1:4222 g.trace=` + number
	if got := take(); got != want {
		t.Errorf("got  %s\nwant %s", got, want)
	}
}

func TestRepeatsAreCounted(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		log, handler, take := capture()
		expect := func(lines ...string) {
			t.Helper()
			synctest.Wait()
			if got, want := take(), strings.Join(lines, "\n"); got != want {
				t.Errorf("got\n%s\nwant\n%s", got, want)
			}
		}
		for i := range 3 {
			log.Warn("down", "error", fmt.Sprint("port:", 40000+i), "wait", time.Duration(i))
			log.Info("up")
		}
		log.Warn("down", "error", "other")
		log.With("smsc", "fi").Warn("down", "error", "other")
		expect("msg=down error=port:40000 wait=0s", "msg=up", "msg=up", "msg=up", "msg=down error=other", "msg=down smsc=fi error=other")

		time.Sleep(countInterval)
		expect("msg=down error=port:40002 wait=2ns repeats=2")
		time.Sleep(countInterval)
		expect()

		log.Warn("down", "error", "port:40003")
		log.Warn("down", "error", "port:40004")
		handler.Flush()
		expect("msg=down error=port:40003", "msg=down error=port:40004 repeats=1")
	})
}

func TestErrorsThatAllDifferAreBounded(t *testing.T) {
	log, handler, take := capture()
	for i := range maxDistinct + 100 {
		log.Error("failed", "error", fmt.Sprint("e", i))
	}
	handler.Flush()
	if got := take(); strings.Count(got, "msg=") != maxDistinct+2 || !strings.HasSuffix(got, "repeats=99") {
		t.Errorf("got\n%s", got)
	}
}
