package e2e

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/testing/invariant"
	"github.com/pushd/pushd/internal/testing/rig"
	phones "github.com/pushd/pushd/internal/tool/handset"
	"github.com/pushd/pushd/smpp/smpptest"
)

// ledgerPushes returns two-segment pushes of which each segment names its push.
// Of every ten, crowded go to the same three handsets, so that references clash.
func ledgerPushes(t *testing.T, prefix string, count, crowded int) []bus.Push {
	t.Helper()
	random := rand.New(rand.NewPCG(1, uint64(count)))
	pushes := make([]bus.Push, count)
	for i := range pushes {
		number := 3 + i
		if random.IntN(10) < crowded {
			number = random.IntN(3)
		}
		push := notification(t, fmt.Sprintf("<%s-%d>", prefix, i), fmt.Sprintf("+4477%08d", number), rig.TwoSegments)
		copy(push.Body[len(push.Body)-1-len(push.ID):], push.ID) // into the end of its URL
		pushes[i] = push
	}
	return pushes
}

// ledgerSegment reads which push a submit belongs to, and which part it is.
func ledgerSegment(t *testing.T, submit *smpptest.Submit) (id string, part int, reference uint16) {
	data, err := phones.UserData(&submit.Message)
	concat, split := data.Header.Concat()
	end := bytes.LastIndexByte(data.Payload, '>')
	start := bytes.LastIndexByte(data.Payload[:max(end, 0)], '<')
	if err != nil || !split || start < 0 {
		t.Errorf("submit %d is no segment of a known push: %v", submit.Number, err)
		return "", 1, 0
	}
	// A reference or a transaction id may look like a bracket, but comes earlier.
	return string(data.Payload[start : start+bytes.IndexByte(data.Payload[start:], '>')+1]), int(concat.Number), concat.Reference
}

// ledgerArrivals counts the whole arrivals of each push, and fails on one that
// nobody published.
func ledgerArrivals(t *testing.T, pushes []bus.Push, smscs ...*rig.SMSC) map[string]int {
	t.Helper()
	published, counts := map[string]string{}, map[string]int{}
	for _, push := range pushes {
		published[push.To+string(push.Body)] = push.ID
	}
	for _, smsc := range smscs {
		for _, arrival := range smsc.Arrivals() {
			id, known := published[arrival.To+string(arrival.Push.Body)]
			if !known {
				t.Fatalf("%s got a push that nobody sent it: %q", arrival.To, arrival.Push.Body)
			}
			counts[id]++
		}
	}
	return counts
}

// ledgerRepeats checks that every push arrived and that every repeated segment
// is identical to the first. It returns how many were repeats.
func ledgerRepeats(t *testing.T, pushes []bus.Push, smscs ...*rig.SMSC) (repeats int) {
	t.Helper()
	arrivals := ledgerArrivals(t, pushes, smscs...)
	for _, push := range pushes {
		if arrivals[push.ID] == 0 {
			t.Fatalf("push %s never arrived", push.ID)
		}
	}
	return ledgerIdenticalRepeats(t, smscs...)
}

// ledgerIdenticalRepeats checks that every repeated segment is identical to the
// first. It returns how many were repeats.
func ledgerIdenticalRepeats(t *testing.T, smscs ...*rig.SMSC) (repeats int) {
	t.Helper()
	const header = 16 // has the sequence number
	first := map[string][]byte{}
	for _, smsc := range smscs {
		for _, submit := range smsc.Submits() {
			id, part, _ := ledgerSegment(t, submit)
			key := fmt.Sprint(id, part)
			switch earlier := first[key]; {
			case !submit.Accepted:
			case earlier == nil:
				first[key] = submit.Raw[header:]
			case bytes.Equal(earlier, submit.Raw[header:]):
				repeats++
			default:
				t.Fatalf("segment %d of %s changed in its repeat:\n%x\n%x", part, id, earlier, submit.Raw[header:])
			}
		}
	}
	return repeats
}

// ledgerExactlyOnce waits for the daemon to run dry, and checks that each push
// arrived, that no segment was repeated and that the invariants hold.
func ledgerExactlyOnce(t *testing.T, d *rig.Daemon, pushes []bus.Push, smscs ...*rig.SMSC) {
	t.Helper()
	d.WaitIdle()
	if repeats := ledgerRepeats(t, pushes, smscs...); repeats != 0 {
		t.Errorf("%d segments were repeated", repeats)
	}
	checkInvariants(t, d, invariant.Run{Pushes: promised(pushes)}, smscs...)
}

// ledgerAllEnd checks that every push ends in one state, and in no other.
func ledgerAllEnd(t *testing.T, d *rig.Daemon, pushes []bus.Push, state bus.State) {
	t.Helper()
	events := d.WaitFinal(len(pushes))
	for _, push := range pushes {
		history := events[push.ID]
		if len(history) == 0 || slices.ContainsFunc(history, func(e bus.Event) bool { return e.Final && e.State != state }) {
			t.Fatalf("push %s should end as %s: %+v", push.ID, state, history)
		}
	}
}
