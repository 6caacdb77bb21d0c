package e2e

import (
	"context"
	"maps"
	"strconv"
	"sync/atomic"
	"testing"
	"time"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/testing/invariant"
	"github.com/pushd/pushd/internal/testing/rig"
	"github.com/pushd/pushd/smpp/smpptest"
)

const (
	// pacedResponse holds each instance to 50 pushes a second. SMSC_RATE would
	// too, but it also shrinks the prefetch, which is what these faults endanger.
	pacedResponse = 100 * time.Millisecond
	// faultMark is the submit at which the fault falls.
	faultMark = 401
)

// pacedRun is instances that work through a backlog at a slow SMSC, until a
// fault strikes. It gathers what the checker needs.
type pacedRun struct {
	invariant.Run
	t       *testing.T
	smsc    *rig.SMSC
	daemons []*rig.Daemon // the nth has the SMSC's nth link, until it binds again
	at      *interruptAt
	hurried atomic.Bool
}

// newPacedRun starts the SMSC. Every tenth receipt from before the fault comes
// only after lateReceipts.
func newPacedRun(t *testing.T, lateReceipts time.Duration) *pacedRun {
	t.Helper()
	r := &pacedRun{t: t, at: interruptAtMarks(t, faultMark)}
	r.smsc = rig.StartSMSC(t, smpptest.Config{Script: func(submit *smpptest.Submit) smpptest.Action {
		action := r.at.script(submit)
		if !r.hurried.Load() {
			action.Delay = pacedResponse
		}
		if submit.Number < faultMark && submit.Number%10 == 0 {
			action.Receipts = []smpptest.Receipt{{Delay: lateReceipts}}
		}
		return action
	}})
	return r
}

// addInstance starts a daemon and waits for its bind.
func (r *pacedRun) addInstance(settings rig.Settings) *rig.Daemon {
	r.t.Helper()
	all := rig.Settings{"SMSC_ADDR": r.smsc.Addr(), "SMSC_SYSTEM_ID": "pushd", "SMSC_WINDOW": strconv.Itoa(defaultWindow)}
	maps.Copy(all, settings)
	d := rig.StartDaemon(r.t, all)
	r.daemons = append(r.daemons, d)
	r.smsc.WaitFor(func(s smpptest.Stats) bool { return s.Bound == len(r.daemons) })
	return d
}

// publishBacklog stores the pushes at once, on a healthy bus.
func (r *pacedRun) publishBacklog(pushes []bus.Push) {
	r.t.Helper()
	r.daemons[0].Publish(pushes...)
	r.Pushes = append(r.Pushes, promised(pushes)...)
}

// publishAfterFault repeats each publish until it is acknowledged, as an MMSC would.
func (r *pacedRun) publishAfterFault(d *rig.Daemon, pushes ...bus.Push) {
	r.t.Helper()
	for _, push := range pushes {
		rig.Until(r.t, "the queue to take "+push.ID, func() bool {
			ctx, cancel := context.WithTimeout(r.t.Context(), 2*time.Second)
			defer cancel()
			_, err := d.Client.Publish(ctx, push)
			return err == nil
		})
	}
	r.Pushes = append(r.Pushes, promised(pushes)...)
}

// addDeadlines makes some pushes expire, and others fall due, in the course of
// a long fault.
func addDeadlines(pushes []bus.Push) {
	const every = 50
	now := time.Now().Truncate(time.Second)
	for i := 0; i+1 < len(pushes); i += every {
		pushes[i].Expires = now.Add(12 * time.Second)
		pushes[i+1].NotBefore = now.Add(time.Duration(sized(3, 20)) * time.Second)
	}
}

// excuseExpiring lets a push that expires end as unknown, as it must if the
// fault left it in doubt.
func (r *pacedRun) excuseExpiring() {
	for i, push := range r.Pushes {
		if !push.Expiry.IsZero() {
			r.Pushes[i].MayBeUnknown = true
		}
	}
}

// holdFault lets a fault last for its stated length.
func holdFault(began time.Time, length time.Duration) { time.Sleep(time.Until(began.Add(length))) }

// drain ends the pacing and waits until every push has ended.
func (r *pacedRun) drain() {
	r.t.Helper()
	r.hurried.Store(true)
	d := r.daemons[0]
	d.History().WaitEnded(mustEnd(r.Pushes)...)
	d.WaitIdle()
}

// finish checks the run. First the last instance must carry some pushes alone:
// that shows that it has recovered, and flushes out whatever it still held.
func (r *pacedRun) finish() {
	r.t.Helper()
	last := r.daemons[len(r.daemons)-1]
	for _, d := range r.daemons[:len(r.daemons)-1] {
		d.Stop()
	}
	r.publishAfterFault(last, ledgerPushes(r.t, "last", 20, 0)...)
	checkInvariants(r.t, last, r.Run, r.smsc)
	r.t.Logf("%d pushes: %d segments repeated", len(r.Pushes), ledgerIdenticalRepeats(r.t, r.smsc))
	last.Stop()
}
