package bus_test

import (
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/pushd/pushd/bus"
)

func TestEventOnTheWire(t *testing.T) {
	at := time.Date(2026, 1, 2, 5, 4, 5, 678_900_000, time.FixedZone("", 7200))
	msg := bus.Event{ID: "n.42", Origin: "default", To: "+358-50", State: bus.Submitted, Time: at, Attempt: 1, SMSC: "uk", Segments: 2}.Msg()
	const want = `{"id":"n.42","origin":"default","to":"+358-50","state":"submitted","time":"2026-01-02T03:04:05.678Z",` +
		`"attempt":1,"smsc":"uk","segments":2,"smsc_ids":[],"reason":"","detail":"","warnings":[],"final":false}`
	if string(msg.Data) != want || msg.Subject != "push.status.default.n%2E42.35850" {
		t.Errorf("got %s on %s", msg.Data, msg.Subject)
	}
}

func TestTokensOfDifferentTextsDiffer(t *testing.T) {
	text := rapid.StringOfN(rapid.SampledFrom([]rune("%2E. é")), 0, 4, -1)
	rapid.Check(t, func(t *rapid.T) {
		a, b := text.Draw(t, "a"), text.Draw(t, "b")
		if (bus.Token(a) == bus.Token(b)) != (a == b) {
			t.Fatalf("%q and %q", bus.Token(a), bus.Token(b))
		}
	})
}
