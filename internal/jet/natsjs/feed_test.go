package natsjs

import (
	"strings"
	"testing"

	"github.com/nats-io/nats.go"

	"github.com/pushd/pushd/internal/jet/store"
)

func TestFeedDeliversInOrderAndAckRemoves(t *testing.T) {
	f := open(t)
	f.fill(testLane, 100, 1)
	next := f.consume()
	var all []*store.Delivery
	for i := range uint64(100) {
		d := next()
		all = append(all, d)
		if d.Sequence != i+1 || d.Redelivered {
			t.Fatalf("delivery %d is %+v", i+1, d)
		}
	}
	f.Ack(f.ctx, all[1:]...)
	f.wantStored(store.StreamWaiting, 1)

	f.Return(f.ctx, all[0], 0)
	if d := next(); d.Sequence != 1 || !d.Redelivered {
		t.Errorf("a returned delivery came back as %+v", d)
	}
}

func TestFeedDropsARepeatOfWhatItHolds(t *testing.T) {
	f := open(t)
	f.fill(testLane, 1, 1)
	next := f.consume()
	held := next()
	_, err := f.backend.conn.RequestWithContext(f.ctx, held.Reply, []byte("-NAK"))
	must(t, err)
	f.fill(testLane, 1, 1)
	if d := next(); d.Sequence != 2 {
		t.Fatalf("message %d is held twice", d.Sequence)
	}
	f.Ack(f.ctx, held)
	f.wantStored(store.StreamWaiting, 1)
}

func TestFeedSuspectsItsFrontAfterACrash(t *testing.T) {
	for name, c := range map[string]struct{ unsettled, suspects int }{"bounded by count": {3, 3}, "bounded by time": {8, 5}} {
		t.Run(name, func(t *testing.T) {
			f := open(t)
			f.fill(testLane, 5, 1)
			must(t, f.backend.ResetConsumers(f.ctx))
			must(t, f.NoteCrash(f.ctx, store.StreamWaiting, testLane, c.unsettled))
			f.fill(testLane, 5, 1)
			next := f.consume()
			for i := range 10 {
				if d := next(); d.Redelivered != (i < c.suspects) || d.PredatesCrash != (i < 5) {
					t.Errorf("delivery %d: Redelivered is %v, and PredatesCrash %v", i, d.Redelivered, d.PredatesCrash)
				}
			}
		})
	}
}

func TestALeaseEndsWithItsConsumer(t *testing.T) {
	f := open(t)
	f.fill(testLane, 1, 1)
	next := f.consume()
	held := next()
	must(t, f.backend.js.DeleteConsumer(f.ctx, store.StreamWaiting, store.ConsumerName(testLane)))
	again := next()
	if held.Held() || !again.Held() || !again.Redelivered {
		t.Errorf("the old delivery is held: %v; the new one is %+v", held.Held(), again)
	}
	f.Ack(f.ctx, held)
	f.wantStored(store.StreamWaiting, 1)
}

func TestAMessageThatLooksLikeAStatusIsDelivered(t *testing.T) {
	f := open(t)
	must(t, f.Try(f.ctx, &nats.Msg{Subject: testLane, Header: nats.Header{"Status": {"409"}}})[0].Err)
	if d := f.consume()(); d.Sequence != 1 || d.Redelivered {
		t.Errorf("got %+v", d)
	}
}

func TestAMoveIsDurableBeforeItsOriginalGoes(t *testing.T) {
	f := open(t)
	f.fill(testLane, 2, 1)
	next := f.consume()
	var synced []string
	f.backend.Fsync = func(stream string) error {
		synced = append(synced, stream)
		f.wantStored(store.StreamWaiting, 3)
		return nil
	}
	tooLarge := store.Move{From: next(), To: &nats.Msg{Subject: store.SubjectTimer + "0", Data: make([]byte, f.backend.conn.MaxPayload()+1)}}
	unstorable := f.Move(f.ctx, []store.Move{tooLarge, {From: next(), To: &nats.Msg{Subject: store.SubjectTimer + "0"}}})
	if len(synced) != 1 || synced[0] != store.StreamWaiting || len(unstorable) != 1 || unstorable[0] != tooLarge {
		t.Errorf("%q were synced, and %v could not be stored", synced, unstorable)
	}
	f.wantStored(store.StreamWaiting, 2)
}

func TestShortenedConsumerNamesStayDistinct(t *testing.T) {
	long := store.SubjectLane + strings.Repeat("account+", 40)
	high, low := store.ConsumerName(long+".high"), store.ConsumerName(long+".low")
	if high == low || len(high) > 255 || strings.Contains(high, ".") {
		t.Errorf("the names are %q and %q", high, low)
	}
}
