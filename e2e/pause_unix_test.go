//go:build unix

package e2e

import (
	"context"
	"slices"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/testing/invariant"
	"github.com/pushd/pushd/internal/testing/rig"
)

func TestLongPausedInstanceSendsNothingStale(t *testing.T) {
	needsLongOrRace(t)
	t.Parallel()
	pause := time.Duration(sized(2, 30)) * time.Second
	settings := rig.Settings{"NATS_URL": rig.StartCluster(t, 1).URL()}
	r := newPacedRun(t, 0)
	r.MaxRepeats = repeatsPerBind
	r.addInstance(settings)
	paused := r.addInstance(settings)
	const pausedLink = 2
	backlog := ledgerPushes(t, "p", sized(2000, 4000), 0)
	addDeadlines(backlog)
	r.publishBacklog(backlog)
	r.excuseExpiring()

	r.at.do(func() { paused.Signal(syscall.SIGSTOP) })
	began := time.Now()
	inFlight, held := r.pushesAt(pausedLink, backlog)
	farBack := idsOf(backlog[len(backlog)-20:])
	// Half are cancelled while the paused instance's leases hold, and half when
	// a long pause has outlasted them.
	r.cancelDuringPause(everyOther(farBack, 0), everyOther(held, 0), everyOther(inFlight, 0))
	holdFault(began, pause)
	r.cancelDuringPause(everyOther(farBack, 1), everyOther(held, 1), everyOther(inFlight, 1))
	paused.Signal(syscall.SIGCONT)

	r.drain()
	r.finish()
}

// pushesAt returns the pushes of the last window sent on a link, and the unsent
// ones that follow them in the backlog, which its instance will have prefetched.
func (r *pacedRun) pushesAt(link int, backlog []bus.Push) (inFlight, held []string) {
	r.t.Helper()
	sent := map[string]bool{}
	var onLink []string
	for _, submit := range r.smsc.Submits() {
		id, _, _ := ledgerSegment(r.t, submit)
		sent[id] = true
		if submit.Bind.Link == link {
			onLink = append(onLink, id)
		}
	}
	if len(onLink) < defaultWindow {
		r.t.Fatalf("link %d carried only %d segments before the fault", link, len(onLink))
	}
	inFlight = slices.Compact(onLink[len(onLink)-defaultWindow:])
	ids := idsOf(backlog)
	following := ids[slices.Index(ids, inFlight[len(inFlight)-1]):]
	held = slices.DeleteFunc(following, func(id string) bool { return sent[id] })
	return inFlight, held[:min(len(held), 40)]
}

// cancelDuringPause cancels pushes all at once. Each must get an answer, and
// those far back, which no instance holds, must be in time.
func (r *pacedRun) cancelDuringPause(farBack, held, inFlight []string) {
	r.t.Helper()
	// The promise is about 5 s. The short run may share the machine with anything.
	ctx, stop := context.WithTimeout(r.t.Context(), time.Duration(sized(20, 10))*time.Second)
	defer stop()
	ids := slices.Concat(farBack, held, inFlight)
	cancels := make([]invariant.Cancel, len(ids))
	errs := make([]error, len(ids))
	var asking sync.WaitGroup
	for i, id := range ids {
		asking.Go(func() {
			reply, err := r.daemons[0].Client.Cancel(ctx, "", id)
			cancels[i] = invariant.Cancel{PushID: id, Result: reply.Result, Replied: time.Now()}
			errs[i] = err
		})
	}
	asking.Wait()

	results := map[bus.CancelResult]int{}
	for i, cancel := range cancels {
		results[cancel.Result]++
		switch {
		case errs[i] != nil:
			r.t.Errorf("cancelling %s: %v", cancel.PushID, errs[i])
		case cancel.Result == bus.CancelNotFound:
			r.t.Errorf("cancelling %s: not found", cancel.PushID)
		case cancel.Result != bus.CancelInTime && slices.Contains(farBack, cancel.PushID):
			r.t.Errorf("cancelling %s, far back in the backlog: %s", cancel.PushID, cancel.Result)
		}
	}
	r.t.Logf("%d cancels: %v", len(cancels), results)
	r.Cancels = append(r.Cancels, cancels...)
	for i, push := range r.Pushes {
		if slices.Contains(held, push.ID) || slices.Contains(inFlight, push.ID) {
			r.Pushes[i].MayBeUnknown = true // it may be in doubt
		}
	}
}

func idsOf(pushes []bus.Push) []string {
	ids := make([]string, len(pushes))
	for i, push := range pushes {
		ids[i] = push.ID
	}
	return ids
}

func everyOther(ids []string, first int) (half []string) {
	for i := first; i < len(ids); i += 2 {
		half = append(half, ids[i])
	}
	return half
}
