package e2e

import (
	"bytes"
	"io"
	"maps"
	"net"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/jet/store"
	"github.com/pushd/pushd/internal/testing/rig"
	"github.com/pushd/pushd/smpp/smpptest"
)

// expectHistory fails unless the push's events are in exactly these states.
func expectHistory(t *testing.T, d *rig.Daemon, id string, want ...bus.State) []bus.Event {
	t.Helper()
	events := d.Events(id)
	var got []bus.State
	for _, event := range events {
		got = append(got, event.State)
	}
	if !slices.Equal(got, want) {
		t.Fatalf("push %q went through %v, want %v: %+v", id, got, want, events)
	}
	return events
}

// awaitHistory returns once the push has at least n events.
func awaitHistory(t *testing.T, d *rig.Daemon, id string, n int) {
	t.Helper()
	rig.Until(t, "more events of "+id, func() bool { return len(d.Events(id)) >= n })
}

func expectDetail(t *testing.T, event bus.Event, reason bus.Reason, part string) {
	t.Helper()
	if event.Reason != reason || !strings.Contains(event.Detail, part) {
		t.Errorf("want reason %q and %q in the detail of %+v", reason, part, event)
	}
}

// awaitNoWork returns once no push or receipt is left to cause another submit
// or event. Work moves between the streams, so they must be empty twice over.
func awaitNoWork(t *testing.T, d *rig.Daemon) {
	t.Helper()
	streams := []string{bus.StreamQueue, store.StreamReceipts, store.StreamWaiting}
	rig.Until(t, "the daemon to run out of work", func() bool {
		return !slices.ContainsFunc(slices.Repeat(streams, 2), func(name string) bool { return d.Stream(name).State.Msgs > 0 })
	})
}

// awaitReceiptsMatched returns once the SMSC's first n receipts have had their effect.
func awaitReceiptsMatched(t *testing.T, d *rig.Daemon, smsc *rig.SMSC, n int) {
	t.Helper()
	smsc.WaitFor(func(s smpptest.Stats) bool { return s.DeliveriesAcked >= n })
	awaitNoWork(t, d)
}

// inTurn is a script that takes the actions in order, and then accepts.
func inTurn(actions ...smpptest.Action) smpptest.Config {
	return smpptest.Config{Script: func(s *smpptest.Submit) smpptest.Action {
		if s.Number > len(actions) {
			return smpptest.Action{}
		}
		return actions[s.Number-1]
	}}
}

// everyTime is a script with one action.
func everyTime(action smpptest.Action) smpptest.Config {
	return smpptest.Config{Script: func(*smpptest.Submit) smpptest.Action { return action }}
}

func withReceipts(receipts ...smpptest.Receipt) smpptest.Action {
	return smpptest.Action{Receipts: receipts}
}

// submitsOf returns the submits that carry the start of a notification.
func submitsOf(smsc *rig.SMSC, id string) []*smpptest.Submit {
	return slices.DeleteFunc(smsc.Submits(), func(s *smpptest.Submit) bool {
		return !bytes.Contains(s.Message.ShortMessage, []byte("\x98"+id+"\x00"))
	})
}

// startWithoutLink runs a daemon whose SMSC hangs up on everyone until it is
// switched on. The port is held throughout, so no other test can take it.
func startWithoutLink(t *testing.T, settings rig.Settings) (d *rig.Daemon, smsc *rig.SMSC, switchOn func()) {
	t.Helper()
	smsc = rig.StartSMSC(t, smpptest.Config{})
	gate, err := net.Listen("tcp", "127.0.0.1:0")
	rig.Must(t, err)
	t.Cleanup(func() { gate.Close() })
	var on atomic.Bool
	relay := func(to, from net.Conn) {
		defer to.Close()
		_, _ = io.Copy(to, from) // either side may hang up
	}
	go func() {
		for client, err := gate.Accept(); err == nil; client, err = gate.Accept() {
			if !on.Load() {
				client.Close()
			} else if server, err := net.Dial("tcp", smsc.Addr()); err == nil {
				go relay(client, server)
				go relay(server, client)
			}
		}
	}()
	all := rig.Settings{"SMSC_ADDR": gate.Addr().String(), "SMSC_SYSTEM_ID": "pushd", "SMSC_SOURCE_ADDR": "12345"}
	maps.Copy(all, settings)
	return rig.StartDaemon(t, all), smsc, func() { on.Store(true) }
}
