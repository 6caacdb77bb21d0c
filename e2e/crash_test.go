package e2e

import (
	"slices"
	"strconv"
	"testing"
	"time"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/jet/store"
	"github.com/pushd/pushd/internal/testing/invariant"
	"github.com/pushd/pushd/internal/testing/rig"
	"github.com/pushd/pushd/smpp/smpptest"
)

// interruptAt holds the SMSC still at the first submit past each of some marks,
// so that an interruption falls mid-run however fast the machine is.
type interruptAt struct {
	t       *testing.T
	marks   []int
	reached chan struct{}
	resume  chan struct{}
}

func interruptAtMarks(t *testing.T, marks ...int) *interruptAt {
	return &interruptAt{t: t, marks: marks, reached: make(chan struct{}), resume: make(chan struct{})}
}

func interruptEvenly(t *testing.T, times, segments int) *interruptAt {
	at := interruptAtMarks(t)
	for i := range times {
		at.marks = append(at.marks, (i+1)*segments/(times+2)+i%2) // at either segment of a push
	}
	return at
}

func (at *interruptAt) script(submit *smpptest.Submit) smpptest.Action {
	if len(at.marks) > 0 && submit.Number >= at.marks[0] {
		at.marks = at.marks[1:]
		select {
		case at.reached <- struct{}{}:
			select {
			case <-at.resume:
			case <-at.t.Context().Done():
			}
		case <-at.t.Context().Done():
		}
	}
	return smpptest.Action{}
}

// do runs interrupt at the next mark.
func (at *interruptAt) do(interrupt func()) {
	at.t.Helper()
	select {
	case <-at.reached:
	case <-rig.Context(at.t).Done():
		at.t.Fatal("the run stalled before its next interruption")
	}
	interrupt()
	at.resume <- struct{}{}
}

func TestLongKillsLoseNothing(t *testing.T) {
	t.Parallel()
	const kills, window = 5, 10
	pushes := ledgerPushes(t, "k", sized(2000, 10_000), 3)
	at := interruptEvenly(t, kills, 2*len(pushes))
	d, smsc := start(t, smpptest.Config{Script: at.script}, rig.Settings{"SMSC_WINDOW": strconv.Itoa(window)})

	// Each run has new pushes, so that none waits for those of the last.
	var restarted time.Time
	for wave := range slices.Chunk(pushes, len(pushes)/kills) {
		d.Publish(wave...)
		at.do(d.Kill)
		d.Restart()
		restarted = time.Now()
	}
	ledgerAllEnd(t, d, pushes, bus.Delivered)
	checkInvariants(t, d, invariant.Run{Pushes: promised(pushes), MaxRepeats: kills * 2 * window}, smsc)

	repeats := ledgerRepeats(t, pushes, smsc)
	if repeats == 0 || repeats > kills*2*window {
		t.Errorf("%d segments were repeated, want 1 to %d", repeats, kills*2*window)
	}
	// How soon the sending ends depends on the machine. When an interrupted push
	// is offered again does not.
	consumers := 0
	for _, name := range []string{bus.StreamQueue, store.StreamWaiting} {
		stream, err := d.JetStream().Stream(rig.Context(t), name)
		rig.Must(t, err)
		for info := range stream.ListConsumers(rig.Context(t)).Info() {
			if consumers++; info.Config.AckWait > 15*time.Second {
				t.Errorf("%s leaves an interrupted push for %v", info.Name, info.Config.AckWait)
			}
		}
	}
	submits := smsc.Submits()
	resumed := submits[len(submits)-1].Time.Sub(restarted)
	if consumers == 0 || *long && resumed > 30*time.Second {
		t.Errorf("the last push resumed %v after the last start, among %d consumers", resumed, consumers)
	}
	t.Logf("%d pushes, %d kills: %d segments repeated; the last went %v after the last start", len(pushes), kills, repeats, resumed)
}
