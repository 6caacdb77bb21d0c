package e2e

import (
	"fmt"
	"math/rand/v2"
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
	mixQueueFull      smpp.Status = 0x14
	mixBadDestination smpp.Status = 0x0B
)

// mixFaults happen once in each period submits, at seeded places. Those that
// cost the link a pause happen only in the first few periods.
var mixFaults = []struct {
	action  smpptest.Action
	each    int
	periods int
}{
	{smpptest.Action{Status: mixQueueFull}, 12, 1000},
	{smpptest.Action{Status: mixQueueFull, Reply: smpptest.Nack}, 4, 1000},
	{smpptest.Action{Status: mixBadDestination, ErrorBody: smpptest.BodyID}, 3, 1000},
	{smpptest.Action{Status: mixBadDestination, Reply: smpptest.Nack}, 2, 1000},
	{smpptest.Action{Stray: true}, 10, 1000},
	{smpptest.Action{Delay: 20 * time.Millisecond}, 10, 1000},
	{smpptest.Action{Status: smpp.StatusThrottled}, 1, 10},
	{smpptest.Action{Reply: smpptest.UnnamedNack}, 1, 10},
	{smpptest.Action{Reply: smpptest.Drop}, 1, 10},
	{smpptest.Action{Reply: smpptest.Drop, Lose: true}, 1, 10},
	{smpptest.Action{Reply: smpptest.Cut}, 1, 6},
	{smpptest.Action{Reply: smpptest.Cut, Lose: true}, 1, 6},
	{smpptest.Action{Reply: smpptest.Drop, StopReading: true}, 1, 4},
}

func mixPlan(segments int) map[int]smpptest.Action {
	const period = 600
	random, plan := rand.New(rand.NewPCG(3, 3)), map[int]smpptest.Action{}
	for n := range segments / period {
		places := random.Perm(period)
		for _, fault := range mixFaults {
			for i := 0; i < fault.each && n < fault.periods; i++ {
				plan[n*period+places[0]+1], places = fault.action, places[1:]
			}
		}
	}
	return plan
}

// mixMaxRepeats allows a bind's repeats for each fault that leaves a submit
// unanswered. A refusal allows none.
func mixMaxRepeats(plan map[int]smpptest.Action) (repeats int) {
	for _, action := range plan {
		if action.Reply != smpptest.Respond && action.Reply != smpptest.Nack {
			repeats += repeatsPerBind
		}
	}
	return repeats
}

func TestLongFaultMixEndsTruthfully(t *testing.T) {
	t.Parallel()
	pushes := ledgerPushes(t, "m", sized(600, 6000), 1)
	plan := mixPlan(2 * len(pushes))
	d, smsc := start(t, smpptest.Config{Script: func(s *smpptest.Submit) smpptest.Action { return plan[s.Number] }},
		rig.Settings{"SMSC_BINDS": "2", "SMSC_RESPONSE_TIMEOUT": "1s", "SMSC_ENQUIRE_LINK": "1s", "RETRY": "100ms,300ms"})
	d.Publish(pushes...)
	d.WaitIdle()
	events := d.WaitFinal(len(pushes))

	refused := map[string]bool{}
	for _, submit := range smsc.Submits() {
		if id, _, _ := ledgerSegment(t, submit); plan[submit.Number].Status == mixBadDestination {
			refused[id] = true
		}
	}
	arrivals, ends := ledgerArrivals(t, pushes, smsc), map[bus.State]int{}
	for _, push := range pushes {
		history := events[push.ID]
		end := history[slices.IndexFunc(history, func(e bus.Event) bool { return e.Final })]
		ends[end.State]++
		if truthful := end.State == bus.Delivered && arrivals[push.ID] > 0 || end.State == bus.Failed && refused[push.ID]; !truthful {
			t.Errorf("%s arrived %d times, was refused: %v, and has %+v", push.ID, arrivals[push.ID], refused[push.ID], history)
		}
	}
	if ends[bus.Failed] == 0 || ends[bus.Delivered] < len(pushes)*9/10 {
		t.Errorf("the pushes ended as %v", ends)
	}
	mixCheckSplices(t, smsc)
	checkInvariants(t, d, invariant.Run{Pushes: promised(pushes), MaxRepeats: mixMaxRepeats(plan)}, smsc)
	t.Logf("%d faults, %d binds: %v", len(plan), smsc.Stats().Binds, ends)
}

// mixCheckSplices plays Android, which joins whatever has the same reference and
// keeps leftovers for days. An 8-bit reference must come round in the end, so
// only a splice with one of the handset's last 128 pushes is a fault.
func mixCheckSplices(t *testing.T, smsc *rig.SMSC) {
	t.Helper()
	pending, order, counts := map[string][2]string{}, map[string]int{}, map[string]int{}
	for _, submit := range smsc.Submits() {
		id, part, reference := ledgerSegment(t, submit)
		to := submit.Message.Destination.Addr
		if order[id] == 0 {
			counts[to]++
			order[id] = counts[to]
		}
		key := fmt.Sprint(to, "/", reference)
		parts := pending[key]
		if !submit.Accepted || parts[part-1] != "" {
			continue
		}
		parts[part-1] = id
		if pending[key] = parts; parts[0] != "" && parts[1] != "" {
			delete(pending, key)
			if apart := order[parts[0]] - order[parts[1]]; parts[0] != parts[1] && max(apart, -apart) < 128 {
				t.Errorf("%s joined %s to %s", to, parts[0], parts[1])
			}
		}
	}
}
