package e2e

import (
	"fmt"
	"math/rand/v2"
	"testing"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/testing/rig"
	"github.com/pushd/pushd/smpp"
	"github.com/pushd/pushd/smpp/smpptest"
	"github.com/pushd/pushd/sms"
)

func TestOneHandsetAmidThousandsGetsDistinctReferences(t *testing.T) {
	t.Parallel()
	d, smsc := start(t, smpptest.Config{}, rig.Settings{"SMSC_RECEIPTS": "none", "SMSC_WINDOW": "100"})
	random := rand.New(rand.NewPCG(1, 2))
	var pushes []bus.Push
	for i := range 100 {
		pushes = append(pushes, notification(t, fmt.Sprint("own-", i), handset, rig.TwoSegments))
		for range random.IntN(50) {
			pushes = append(pushes, notification(t, fmt.Sprint(len(pushes)), fmt.Sprintf("+35850%07d", len(pushes)), rig.TwoSegments))
		}
	}
	d.Publish(pushes...)
	smsc.WaitArrivals(len(pushes))

	references := map[uint16]bool{}
	for _, submit := range submitsTo(smsc, handset) {
		data, err := sms.ParseUserData(submit.Message.ShortMessage)
		rig.Must(t, err)
		concat, _ := data.Header.Concat()
		references[concat.Reference] = true
	}
	if len(references) != 100 {
		t.Errorf("100 pushes amid %d got %d references", len(pushes), len(references))
	}
}

func TestReferenceOfAHalfFailedPushIsNotUsedAgain(t *testing.T) {
	t.Parallel()
	d, smsc := start(t, smpptest.Config{Script: func(s *smpptest.Submit) smpptest.Action {
		if s.Number == 2 {
			return smpptest.Action{Status: smpp.StatusInvalidDestination}
		}
		return smpptest.Action{}
	}}, rig.Settings{"SMSC_RECEIPTS": "none"})
	pushes := ledgerPushes(t, "h", 300, 0)
	for i := range pushes {
		pushes[i].To = handset
	}
	d.Publish(pushes[0])
	d.WaitEvent(pushes[0].ID, bus.Failed)
	d.Publish(pushes[1:]...)
	smsc.WaitArrivals(len(pushes) - 1)

	submits := smsc.Submits()
	_, _, leftover := ledgerSegment(t, submits[0])
	for _, submit := range submits[2:] {
		if id, _, reference := ledgerSegment(t, submit); reference == leftover {
			t.Errorf("%s would join the segment left under reference %d", id, leftover)
		}
	}
}
