package e2e

import (
	"maps"
	"slices"
	"testing"
	"time"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/testing/invariant"
	"github.com/pushd/pushd/internal/testing/rig"
	"github.com/pushd/pushd/smpp"
	"github.com/pushd/pushd/smpp/smpptest"
)

const (
	defaultWindow = 10
	// repeatsPerBind is the promised bound for each bind that a fault hits.
	repeatsPerBind = 2 * defaultWindow
	// transitSlack is how long a busy machine may take to hand the SMSC a segment.
	transitSlack = 3 * time.Second
)

// promised describes acknowledged pushes of [ledgerPushes] to the checker.
func promised(pushes []bus.Push) []invariant.Push {
	described := make([]invariant.Push, len(pushes))
	for i, push := range pushes {
		described[i] = invariant.Push{ID: push.ID, Segments: 2, Expiry: push.Expires, NotBefore: push.NotBefore, Resends: len(push.Resend)}
	}
	return described
}

// checkInvariants waits for the run's pushes to end and the daemon to run dry.
// It adds the stored events and what the SMSCs saw, and checks the whole.
func checkInvariants(t *testing.T, d *rig.Daemon, run invariant.Run, smscs ...*rig.SMSC) {
	t.Helper()
	history := d.History()
	history.WaitEnded(mustEnd(run.Pushes)...)
	d.WaitIdle()
	run.Events = history.All()
	run.Transit = transitSlack
	for _, smsc := range smscs {
		for _, submit := range smsc.Submits() {
			run.Segments = append(run.Segments, segmentOf(t, submit, smsc.Receipts(submit)))
		}
	}
	reportViolations(t, invariant.Check(run))
}

func mustEnd(pushes []invariant.Push) (ids []string) {
	for _, push := range pushes {
		if !push.MayBeErased {
			ids = append(ids, push.ID)
		}
	}
	return ids
}

// reportViolations shows a few for each rule, as one fault can cause thousands.
func reportViolations(t *testing.T, violations []invariant.Violation) {
	t.Helper()
	const shown = 3
	byRule := map[invariant.Rule][]invariant.Violation{}
	for _, violation := range violations {
		byRule[violation.Rule] = append(byRule[violation.Rule], violation)
	}
	for _, rule := range slices.Sorted(maps.Keys(byRule)) {
		for _, violation := range byRule[rule][:min(len(byRule[rule]), shown)] {
			t.Errorf("violated (%d in all): %v", len(byRule[rule]), violation)
		}
	}
}

func segmentOf(t *testing.T, submit *smpptest.Submit, receipts []smpptest.Receipt) invariant.Segment {
	action := submit.Action
	id, part, _ := ledgerSegment(t, submit)
	segment := invariant.Segment{PushID: id, Part: part, Time: submit.Time}
	// The default of SMSC_TEMPORARY_STATUSES, a sick session, and no credit.
	temporary := []smpp.Status{0x08, 0x14, 0x58, 0x64, 0x04, 0x401}
	if isForwarded(submit) {
		temporary = append(temporary, smpp.StatusInvalidDestination, smpp.StatusDeliveryFailure)
	}
	switch {
	case submit.Accepted:
		segment.Outcome = invariant.Accepted
		if !action.EmptyID {
			segment.SMSCID = submit.ID
		}
		segment.Receipt = receiptOf(submit, receipts)
	case action.Status == smpp.StatusOK:
		segment.Outcome = invariant.Dropped
	case slices.Contains(temporary, action.Status):
		segment.Outcome = invariant.RefusedForNow
	default:
		segment.Outcome = invariant.RefusedForGood
	}
	return segment
}

// isForwarded reports whether the response to a submit is its delivery result.
func isForwarded(submit *smpptest.Submit) bool { return submit.Message.ESMClass&0x03 == 0x02 }

func receiptOf(submit *smpptest.Submit, receipts []smpptest.Receipt) invariant.Receipt {
	receipts = slices.DeleteFunc(receipts, func(r smpptest.Receipt) bool { return r.ESMClass&smpp.ESMIntermediate != 0 })
	switch {
	case isForwarded(submit):
		return invariant.ReceiptDelivered
	case submit.Message.RegisteredDelivery == 0:
		return invariant.ReceiptNotAsked
	case len(receipts) == 0:
		return invariant.ReceiptMissing
	}
	switch receipts[len(receipts)-1].State {
	case 0, smpp.StateDelivered:
		return invariant.ReceiptDelivered
	case smpp.StateExpired:
		return invariant.ReceiptExpired
	case smpp.StateUndeliverable, smpp.StateRejected:
		return invariant.ReceiptFailed
	case smpp.StateDeleted: // no test's SMSC deletes a message unasked
		return invariant.ReceiptWithdrawn
	default:
		return invariant.ReceiptMissing
	}
}
