package e2e

import (
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/testing/rig"
	"github.com/pushd/pushd/smpp/smpptest"
)

// releasedCommit is the version that a cluster upgrades from.
const releasedCommit = "ad7702b"

func TestLongReleaseAndThisVersionOverlap(t *testing.T) {
	needsLong(t)
	t.Parallel()
	released := buildRelease(t)
	t.Run("upgrade", func(t *testing.T) { replaceUnderLoad(t, released, pushdPath()) })
	t.Run("rollback", func(t *testing.T) { replaceUnderLoad(t, pushdPath(), released) })
}

// buildRelease needs the repository's history, which a shallow clone lacks.
func buildRelease(t *testing.T) string {
	source := t.TempDir()
	run := func(folder, program string, args ...string) {
		cmd := exec.CommandContext(t.Context(), program, args...)
		cmd.Dir = folder
		output, err := cmd.CombinedOutput()
		if err != nil {
			t.Fatalf("%s: %v\n%s", cmd, err, output)
		}
	}
	run("..", "git", "archive", "--output", filepath.Join(source, "source.tar"), releasedCommit)
	run(source, "tar", "-xf", "source.tar")
	run(source, "go", "build", "-buildvcs=false", "-ldflags=-w", "-o", "released", "./cmd/pushd")
	return filepath.Join(source, "released")
}

// overlapWave is pushes of every kind that an instance may leave to another.
type overlapWave struct{ tracked, lane, deferred, load []bus.Push }

func (w overlapWave) all() []bus.Push { return slices.Concat(w.tracked, w.lane, w.deferred, w.load) }

// overlapTracked starts the numbers whose receipts the SMSC holds back.
const overlapTracked = "4471"

// publishWave returns once the tracked pushes await their receipts, while the
// load is still being sent.
func publishWave(t *testing.T, d *rig.Daemon, name string) overlapWave {
	w := overlapWave{
		tracked:  tallyPushes(t, name+"-tracked", "+"+overlapTracked, 50),
		lane:     tallyPushes(t, name+"-lane", "+35850", 200),
		deferred: tallyPushes(t, name+"-deferred", "+4472", 100),
		load:     tallyPushes(t, name+"-load", "+4473", 2000),
	}
	// Some fall due in each phase, and the last ones after their cancels.
	for i := range w.deferred {
		w.deferred[i].NotBefore = time.Now().Add(time.Duration(i) * 300 * time.Millisecond)
	}
	d.Publish(w.all()...)
	for _, push := range w.tracked {
		d.WaitEvent(push.ID, bus.Submitted)
	}
	return w
}

// cancelSome returns the ids that were cancelled in time, and those that the release
// held. It answers no roll call, so only their final events tell how they ended.
func (w overlapWave) cancelSome(t *testing.T, d *rig.Daemon) (cancelled, pending []string) {
	const each = 4 // either instance may answer
	for _, push := range slices.Concat(w.deferred[len(w.deferred)-each:], w.lane[:each]) {
		// The release holds the front of a lane for a few seconds at a time.
		rig.Until(t, "the cancel of "+push.ID+" to be decided", func() bool {
			reply, err := d.Client.Cancel(rig.Context(t), "", push.ID)
			rig.Must(t, err)
			if !reply.Cancelled && reply.Result != bus.CancelPending {
				t.Fatalf("cancelling %s: %+v", push.ID, reply)
			}
			return reply.Cancelled
		})
		cancelled = append(cancelled, push.ID)
	}
	// These race with their submits, and may lose.
	for _, push := range w.load[len(w.load)-each:] {
		reply, err := d.Client.Cancel(rig.Context(t), "", push.ID)
		rig.Must(t, err)
		switch reply.Result {
		case bus.CancelInTime:
			cancelled = append(cancelled, push.ID)
		case bus.CancelPending:
			pending = append(pending, push.ID)
		case bus.CancelTooLate:
		default:
			t.Fatalf("cancelling %s: %+v", push.ID, reply)
		}
	}
	return cancelled, pending
}

// replaceUnderLoad runs one program alone, then both, and then the other alone.
func replaceUnderLoad(t *testing.T, leavingProgram, stayingProgram string) {
	isTracked := func(s *smpptest.Submit) bool { return strings.HasPrefix(s.Message.Destination.Addr, overlapTracked) }
	smsc := rig.StartSMSC(t, smpptest.Config{Script: func(s *smpptest.Submit) smpptest.Action {
		return smpptest.Action{NoReceipt: isTracked(s)}
	}})
	settings := keptSettings(t.TempDir(), smsc.Addr(), rig.ReserveAddr(t))
	settings["NATS_URL"] = rig.StartCluster(t, 1).URL()
	settings["SMSC_UP_RATE"] = "300" // so that the load outlasts the overlap

	leaving := startDaemonAs(t, settings, leavingProgram)
	before := publishWave(t, leaving, "before")
	staying := startDaemonAs(t, settings, stayingProgram)
	during := publishWave(t, staying, "during")
	var cancelled, pending []string
	for _, wave := range []overlapWave{before, during} {
		inTime, undecided := wave.cancelSome(t, staying)
		cancelled, pending = append(cancelled, inTime...), append(pending, undecided...)
	}
	rig.Until(t, "the second instance to take a share", func() bool { return staying.Metric("pushd_segments_total") > 0 })
	after := overlapWave{load: tallyPushes(t, "after-load", "+4474", 1000)}
	staying.Publish(after.all()...)
	leaving.Stop()

	late := rig.StartSMSC(t, smpptest.Config{Addr: settings["SMSC_DOWN_ADDR"]})
	for _, submit := range smsc.Submits() {
		if isTracked(submit) {
			smsc.SendReceipt(submit, smpptest.Receipt{})
		}
	}
	pushes := slices.Concat(before.all(), during.all(), after.all())
	staying.WaitFinal(len(pushes))
	staying.WaitIdle()

	arrivals, histories := tallyArrivals(t, smsc, late), historiesByID(staying)
	for _, push := range pushes {
		wantEnd, wantArrivals := bus.Delivered, 1
		if slices.Contains(cancelled, push.ID) || slices.Contains(pending, push.ID) && arrivals[push.ID] == 0 {
			wantEnd, wantArrivals = bus.Cancelled, 0
		}
		end := onlyEnd(t, push.ID, histories[push.ID])
		if end != wantEnd || arrivals[push.ID] != wantArrivals {
			t.Errorf("push %s arrived %d times and ended as %s, want %d and %s", push.ID, arrivals[push.ID], end, wantArrivals, wantEnd)
		}
	}
	staying.Stop()
}
