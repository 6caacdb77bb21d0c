package e2e

import (
	"fmt"
	"strconv"
	"testing"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/testing/rig"
	"github.com/pushd/pushd/mms"
)

// tallyPushes returns one-segment notifications, each to another handset whose
// number starts with dial. Their ids are prefix and an index.
func tallyPushes(t *testing.T, prefix, dial string, count int) []bus.Push {
	t.Helper()
	pushes := make([]bus.Push, count)
	for i := range pushes {
		pushes[i] = notification(t, prefix+strconv.Itoa(i), fmt.Sprintf("%s%07d", dial, i), rig.OneSegment)
	}
	return pushes
}

// tallyArrivals counts the notifications that reached a handset, by their
// transaction ids.
func tallyArrivals(t *testing.T, smscs ...*rig.SMSC) map[string]int {
	t.Helper()
	counts := map[string]int{}
	for _, smsc := range smscs {
		for _, arrival := range smsc.Arrivals() {
			pdu, err := mms.Decode(arrival.Push.Body)
			rig.Must(t, err)
			notification, ok := pdu.(*mms.NotificationInd)
			if !ok {
				t.Fatalf("%s got a %T", arrival.To, pdu)
			}
			counts[notification.TransactionID]++
		}
	}
	return counts
}

// onlyEnd returns the state of a history's final event, which must be its last
// and the only one.
func onlyEnd(t *testing.T, id string, history []bus.Event) bus.State {
	t.Helper()
	if len(history) == 0 {
		t.Fatalf("push %q has no event", id)
	}
	last := len(history) - 1
	for i, event := range history {
		if event.Final != (i == last) {
			t.Fatalf("push %q should have one final event, its last: %+v", id, history)
		}
	}
	return history[last].State
}

// historiesByID returns every stored event.
func historiesByID(d *rig.Daemon) map[string][]bus.Event {
	histories := map[string][]bus.Event{}
	for _, event := range d.Events("") {
		histories[event.ID] = append(histories[event.ID], event)
	}
	return histories
}

// awaitEmptyQueue fails only once the queue stops shrinking, however long it is.
func awaitEmptyQueue(t *testing.T, d *rig.Daemon) {
	t.Helper()
	queued := func() uint64 { return d.Stream(bus.StreamQueue).State.Msgs }
	for left := queued(); left > 0; left = queued() {
		target := left - min(left, 1000)
		rig.Until(t, fmt.Sprintf("the queue to empty (%d left)", left), func() bool { return queued() <= target })
	}
}
