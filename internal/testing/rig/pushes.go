package rig

import (
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/mms"
)

// Sizes of a notification.
const (
	OneSegment  = 100
	TwoSegments = 200
)

// Notification returns a PDU of exactly size octets, with id as its
// transaction id.
func Notification(t testing.TB, id string, size int) []byte {
	t.Helper()
	n := &mms.NotificationInd{TransactionID: id, Size: 30_000, Expiry: mms.After(72 * time.Hour), ContentLocation: "http://mmsc.example/"}
	shortest, err := mms.Encode(n)
	Must(t, err)
	n.ContentLocation += strings.Repeat("m", size-len(shortest))
	pdu, err := mms.Encode(n)
	Must(t, err)
	return pdu
}

// Publish stores the pushes, in order.
func (d *Daemon) Publish(pushes ...bus.Push) {
	d.t.Helper()
	js, err := jetstream.New(d.Conn, jetstream.WithPublishAsyncTimeout(Timeout))
	Must(d.t, err)
	defer js.CleanupPublisher()
	for chunk := range slices.Chunk(pushes, 1000) {
		futures := make([]jetstream.PubAckFuture, len(chunk))
		for i, push := range chunk {
			msg, err := push.Msg()
			Must(d.t, err)
			futures[i], err = js.PublishMsgAsync(msg)
			Must(d.t, err)
		}
		for _, future := range futures {
			select {
			case <-future.Ok():
			case err := <-future.Err():
				d.t.Fatal(err)
			}
		}
	}
}

// Events returns the stored events of one push, or of all for an empty id.
func (d *Daemon) Events(id string) []bus.Event {
	d.t.Helper()
	events, err := d.Client.History(Context(d.t), bus.Filter{ID: id})
	Must(d.t, err)
	return events
}

// WaitEvent returns a push's first event in a state. It fails at once if the
// push ends otherwise.
func (d *Daemon) WaitEvent(id string, state bus.State) bus.Event {
	d.t.Helper()
	ctx := Context(d.t)
	watcher, err := d.Client.Watch(ctx, bus.Filter{ID: id})
	Must(d.t, err)
	defer watcher.Stop()
	for events := d.Events(id); ; {
		if i := slices.IndexFunc(events, func(e bus.Event) bool { return e.State == state }); i >= 0 {
			return events[i]
		}
		if len(events) > 0 && events[len(events)-1].Final {
			d.t.Fatalf("push %q ended without being %s: %+v", id, state, events)
		}
		next, err := watcher.Next(ctx)
		if err != nil {
			d.t.Fatalf("waiting for push %q to be %s, after %+v: %v", id, state, events, err)
		}
		events = append(events, next)
	}
}
