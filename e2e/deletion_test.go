package e2e

import (
	"errors"
	"reflect"
	"slices"
	"testing"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/jet/store"
	"github.com/pushd/pushd/internal/testing/invariant"
	"github.com/pushd/pushd/internal/testing/rig"
)

// erasure says which pushes may lose their final event along with a stream.
type erasure int

const (
	erasesNone erasure = iota
	erasesSent         // those that had reached the SMSC
	erasesAny          // those published before, as the stream may have held them
)

var deletedStreams = map[string]erasure{
	bus.StreamStatus:     erasesSent,
	bus.StreamQueue:      erasesAny,
	store.StreamWaiting:  erasesAny,
	store.StreamReceipts: erasesSent,
	store.StreamTracking: erasesSent,
	store.StreamCancels:  erasesNone,
	store.StreamFailed:   erasesNone,
}

func TestLongDeletedConsumersAreMadeAgain(t *testing.T) {
	needsLongOrRace(t)
	t.Parallel()
	for name, instances := range map[string]int{"one instance": 1, "two instances": 2} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			r, backlog := startForDeletion(t, instances)
			r.at.do(func() { deleteConsumers(t, r.daemons[0]) })
			r.expectSendingResumes()
			ledgerRepeats(t, slices.Concat(backlog, afterDeletion(t)), r.smsc)
			r.finish()
		})
	}
}

func TestLongDeletedStreamIsMadeAgain(t *testing.T) {
	t.Parallel()
	for stream, erases := range deletedStreams {
		if stream != bus.StreamStatus && !*long {
			continue
		}
		t.Run(stream, func(t *testing.T) {
			t.Parallel()
			r, backlog := startForDeletion(t, 2)
			d := r.daemons[0]
			before := d.Stream(stream).Config
			r.at.do(func() {
				rig.Must(t, d.JetStream().DeleteStream(rig.Context(t), stream))
				r.excuseErased(erases)
			})
			r.expectSendingResumes()
			if erases != erasesAny {
				ledgerRepeats(t, slices.Concat(backlog, afterDeletion(t)), r.smsc)
			}
			if erases == erasesNone {
				r.rejectAndCancel()
			}
			if after := d.Stream(stream).Config; !reflect.DeepEqual(after, before) {
				t.Errorf("the stream was\n%+v\nand came back as\n%+v", before, after)
			}
			r.finish()
		})
	}
}

// startForDeletion starts a backlog on one instance with its embedded server, or
// on several with a server apart.
func startForDeletion(t *testing.T, instances int) (*pacedRun, []bus.Push) {
	t.Helper()
	settings := rig.Settings{}
	if instances > 1 {
		settings["NATS_URL"] = rig.StartCluster(t, 1).URL()
	}
	r := newPacedRun(t, 0)
	r.MaxRepeats = instances * repeatsPerBind
	for range instances {
		r.addInstance(settings)
	}
	backlog := ledgerPushes(t, "d", sized(1000, 3000), 0)
	r.publishBacklog(backlog)
	return r, backlog
}

func deleteConsumers(t *testing.T, d *rig.Daemon) {
	t.Helper()
	ctx := rig.Context(t)
	deleted := 0
	for name := range deletedStreams {
		stream, err := d.JetStream().Stream(ctx, name)
		rig.Must(t, err)
		consumers := stream.ConsumerNames(ctx)
		for consumer := range consumers.Name() {
			err := stream.DeleteConsumer(ctx, consumer)
			if errors.Is(err, jetstream.ErrConsumerNotFound) {
				continue // a passing one, of a lookup
			}
			rig.Must(t, err)
			deleted++
		}
		rig.Must(t, consumers.Err())
	}
	if deleted == 0 {
		t.Fatal("there was no consumer to delete")
	}
}

func (r *pacedRun) excuseErased(erases erasure) {
	sent := map[string]bool{}
	for _, submit := range r.smsc.Submits() {
		id, _, _ := ledgerSegment(r.t, submit)
		sent[id] = true
	}
	for i, push := range r.Pushes {
		if erases == erasesAny || erases == erasesSent && sent[push.ID] {
			r.Pushes[i].MayBeErased = true
			r.Pushes[i].MayBeUnknown = true
		}
	}
}

// afterDeletion returns the pushes that are published once the deletion is done.
func afterDeletion(t *testing.T) []bus.Push { return ledgerPushes(t, "after", 100, 0) }

// expectSendingResumes waits for the backlog and for new pushes, one of them
// deferred, so that every stream on the way of a push is needed.
func (r *pacedRun) expectSendingResumes() {
	r.t.Helper()
	pushes := afterDeletion(r.t)
	r.publishAfterFault(r.daemons[0], pushes[1:]...)
	pushes[0].NotBefore = time.Now().Truncate(time.Second).Add(3 * time.Second)
	r.publishAfterFault(r.daemons[0], pushes[0])
	r.drain()

	var silence time.Duration
	submits := r.smsc.Submits()
	for i := faultMark - 1; i < len(submits); i++ {
		silence = max(silence, submits[i].Time.Sub(submits[i-1].Time))
	}
	r.t.Logf("the longest silence was %v", silence)
	if *long && silence > 30*time.Second {
		r.t.Errorf("sending stopped for %v", silence)
	}
}

// rejectAndCancel needs the two streams that a delivered push never touches.
func (r *pacedRun) rejectAndCancel() {
	r.t.Helper()
	d := r.daemons[0]
	pushes := ledgerPushes(r.t, "unsent", 2, 0)
	invalid, deferred := pushes[0], pushes[1]
	invalid.Body = invalid.Body[:3]
	r.publishAfterFault(d, invalid)
	r.Pushes[len(r.Pushes)-1].MayBeRejected = true
	d.WaitEvent(invalid.ID, bus.Rejected)

	deferred.NotBefore = time.Now().Truncate(time.Second).Add(20 * time.Second)
	r.publishAfterFault(d, deferred)
	expectCancel(r.t, d, "", deferred.ID, bus.CancelInTime)
	r.Cancels = append(r.Cancels, invariant.Cancel{PushID: deferred.ID, Result: bus.CancelInTime, Replied: time.Now()})
}
