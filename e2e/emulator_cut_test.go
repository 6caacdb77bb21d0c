package e2e

import (
	"math/rand/v2"
	"testing"

	"github.com/pushd/pushd/internal/testing/emulatorsim"
	"github.com/pushd/pushd/internal/testing/invariant"
	"github.com/pushd/pushd/smpp"
	"github.com/pushd/pushd/smpp/smpptest"
)

func TestLongEmulatorCutAtRandomEndsTruthfully(t *testing.T) {
	t.Parallel()
	pushes := ledgerPushes(t, "e", sized(100, 3000), 1)
	cuts, refusals := sized(2, 30), sized(3, 30)
	// Each push takes at least one place, so every fault is reached.
	plan := make([]emulatorsim.Action, len(pushes))
	places := rand.New(rand.NewPCG(5, 5554)).Perm(len(plan))
	for i, place := range places[:cuts] {
		plan[place] = emulatorsim.Action{Cut: true, Lose: i%2 == 0}
	}
	for _, place := range places[cuts:][:refusals] {
		plan[place] = emulatorsim.Action{Refusal: emulatorsim.BadPDU}
	}
	d, console := startEmulator(t, nil, plan...)
	d.Publish(pushes...)
	d.WaitFinal(len(pushes))
	d.WaitIdle()

	run := invariant.Run{Pushes: promised(pushes), MaxRepeats: 2 * cuts} // a push for each cut
	for _, segment := range console.Segments() {
		run.Segments = append(run.Segments, emulatorSegment(t, segment))
	}
	checkInvariants(t, d, run)
	waitMetric(t, d, float64(refusals), "pushd_pushes_total", `state="failed"`)
}

func emulatorSegment(t *testing.T, s emulatorsim.Segment) invariant.Segment {
	asSubmit := &smpptest.Submit{Number: s.Number, Message: smpp.Message{ESMClass: smpp.ESMUDHI, ShortMessage: s.Data}}
	id, part, _ := ledgerSegment(t, asSubmit)
	segment := invariant.Segment{PushID: id, Part: part, Time: s.Time}
	switch {
	case s.Action.Queues():
		segment.Outcome = invariant.Accepted
	case s.Action.Lose:
		segment.Outcome = invariant.Dropped
	default:
		segment.Outcome = invariant.RefusedForGood
	}
	return segment
}
