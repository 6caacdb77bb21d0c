package emulator

import (
	"io"
	"strings"
	"testing"
	"time"

	"github.com/pushd/pushd/internal/bearer"
	"github.com/pushd/pushd/internal/bearer/dialogue"
	"github.com/pushd/pushd/internal/bearer/transfer"
	"github.com/pushd/pushd/internal/config"
	"github.com/pushd/pushd/internal/loop"
)

func TestThisMachinesTokenStaysHere(t *testing.T) {
	_, _, err := findToken(&config.Account{Endpoint: config.Endpoint{HostPort: "emulator.example:5554"}})
	if err == nil || !strings.Contains(err.Error(), "not sent to another") {
		t.Errorf("got %v", err)
	}
}

// recording is a console that says one thing, and then hangs up.
type recording struct{ io.Reader }

func (recording) Write(data []byte) (int, error) { return len(data), nil }

func (recording) Close() error { return nil }

func FuzzAnswer(f *testing.F) {
	for _, seed := range []string{"OK\r\n", "KO: unimplemented\n", "KO: \x1b[2J\r\n", "OKAY\r\n"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, said string) {
		c := &console{Dialogue: dialogue.New(recording{strings.NewReader(said)}, dialogue.OfConsole, nil), talking: loop.NewLock(), timeout: time.Minute}
		defer c.Close()
		answer := c.Send(t.Context(), transfer.Segment{TPDU: []byte{0}})
		if answer.Outcome == bearer.Accepted && !strings.Contains(said, "OK") {
			t.Errorf("%q is taken for an acceptance", said)
		}
		if strings.ContainsFunc(answer.Detail, func(r rune) bool { return r < ' ' || r > '~' }) || len(answer.Detail) > 1024 {
			t.Errorf("%q gives the detail %q", said, answer.Detail)
		}
	})
}
