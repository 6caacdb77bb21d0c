package e2e

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"regexp"
	"slices"
	"sync/atomic"
	"testing"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/testing/imssim"
	"github.com/pushd/pushd/internal/testing/invariant"
	"github.com/pushd/pushd/internal/testing/rig"
)

var imsLedgerID = regexp.MustCompile(`<ims-\d+>`)

func imsSegmentOf(m imssim.Message) invariant.Segment {
	segment := invariant.Segment{PushID: string(imsLedgerID.Find(m.UserData)), Part: imsPart(m), Time: m.Time}
	switch {
	case m.Action.Cause == 22:
		segment.Outcome = invariant.RefusedForNow
	case m.Action.Status == 404:
		segment.Outcome = invariant.RefusedForGood
	case m.Action.Reply == imssim.Cut: // the phone has it, but never says so
		segment.SMSCID, segment.Receipt = m.CallID, invariant.ReceiptMissing
	default:
		segment.SMSCID, segment.Receipt = m.CallID, invariant.ReceiptDelivered
	}
	return segment
}

func TestLongIMSLinkCutAtRandom(t *testing.T) {
	t.Parallel()
	imsOverBoth(t, func(t *testing.T, transport imssim.Transport) {
		const wave = 60
		cuts := sized(1, 15)
		// Of each 100 messages, these are not simply acknowledged.
		faults := []imssim.Action{{Cause: 22}, {Cause: 22}, {Status: 404}, {Reply: imssim.RPFirst}, {NoInReplyTo: true}}
		faultDice, cutDice := rand.New(rand.NewPCG(7, 1)), rand.New(rand.NewPCG(7, 2))
		var untilCut atomic.Int64
		script := func(imssim.Message) imssim.Action {
			left, roll := untilCut.Add(-1), faultDice.IntN(100)
			switch {
			case left == 0:
				return imssim.Action{Reply: imssim.Cut}
			case roll < len(faults):
				return faults[roll]
			}
			return imssim.Action{}
		}
		d, phones := startIMS(t, imssim.Config{Transport: transport, Script: script}, "",
			rig.Settings{"SMSC_RESPONSE_TIMEOUT": "1s", "SMSC_ENQUIRE_LINK": "100ms", "RETRY": "50ms", "MAX_UNANSWERED": "100"})

		pushes := ledgerPushes(t, "ims", cuts*wave, 2)
		for some := range slices.Chunk(pushes, wave) {
			untilCut.Store(1 + cutDice.Int64N(wave))
			d.Publish(some...)
			rig.Until(t, "the cut", func() bool { return untilCut.Load() <= 0 })
			phones.GoAway()
			waitMetric(t, d, 0, "pushd_binds_up")
			phones.ComeBack()
			waitMetric(t, d, 1, "pushd_binds_up")
		}

		run := invariant.Run{Pushes: promised(pushes), MaxRepeats: cuts * repeatsPerBind, Transit: transitSlack}
		history := d.History()
		history.WaitEnded(mustEnd(run.Pushes)...)
		d.WaitIdle()
		run.Events = history.All()
		first := map[string][]byte{}
		for _, m := range phones.Messages() {
			segment := imsSegmentOf(m)
			run.Segments = append(run.Segments, segment)
			key := fmt.Sprint(segment.PushID, segment.Part)
			if first[key] == nil {
				first[key] = m.TPDU
			}
			if !bytes.Equal(first[key], m.TPDU) {
				t.Errorf("segment %s changed in its repeat:\n%x\n%x", key, first[key], m.TPDU)
			}
		}
		reportViolations(t, invariant.Check(run))
		delivered := slices.DeleteFunc(run.Events, func(e bus.Event) bool { return e.State != bus.Delivered })
		if len(delivered) < len(pushes)*9/10 {
			t.Errorf("only %d of %d pushes were delivered", len(delivered), len(pushes))
		}
	})
}
