package e2e

import (
	"bytes"
	"fmt"
	"slices"
	"testing"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/testing/samples"
	"github.com/pushd/pushd/smpp/smpptest"
)

func TestSamplesPassUnchanged(t *testing.T) {
	t.Parallel()
	pushed := samples.Pushed(t)
	stale := []string{"sailfish-ni-absolute-expiry", "sailfish-ni-expiry-epoch0"}
	for _, name := range append(stale, "ofono-ni-vodafone-de") {
		if !slices.ContainsFunc(pushed, func(s samples.Sample) bool { return s.Name == name }) {
			t.Fatalf("sample %s is missing", name)
		}
	}
	d, smsc := start(t, smpptest.Config{}, nil)
	numberOf := func(i int) string { return fmt.Sprintf("+4477009%05d", i) }
	for i, sample := range pushed {
		d.Publish(bus.Push{ID: sample.Name, To: numberOf(i), Body: sample.Octets})
	}
	want := map[string][]byte{}
	for i, sample := range pushed {
		state := bus.Expired
		if !slices.Contains(stale, sample.Name) {
			state, want[numberOf(i)] = bus.Submitted, sample.Octets
		}
		if event := d.WaitEvent(sample.Name, state); event.Type != sample.Type {
			t.Errorf("%s is reported as %s", sample.Name, event.Type)
		}
	}
	arrivals := smsc.Arrivals()
	if len(arrivals) != len(want) {
		t.Errorf("%d pushes arrived, want %d", len(arrivals), len(want))
	}
	for _, arrival := range arrivals {
		if !bytes.Equal(arrival.Push.Body, want[arrival.To]) {
			t.Errorf("%s got %x, want %x", arrival.To, arrival.Push.Body, want[arrival.To])
		}
	}
}
