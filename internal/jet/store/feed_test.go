package store

import (
	"context"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/nats-io/nats.go"
)

// follow consumes the test's lane, and returns a function that waits for the
// next delivery.
func follow(ctx context.Context, t *testing.T, s *Store, feed Feed) (next func() *Delivery) {
	feed.Stream, feed.Subject, feed.Prefetch = StreamWaiting, testLane, 8
	deliveries := make(chan *Delivery, 1000)
	var group sync.WaitGroup
	t.Cleanup(group.Wait)
	group.Go(func() {
		s.Consume(ctx, feed, func(batch []*Delivery) {
			for _, d := range batch {
				deliveries <- d
			}
		})
	})
	return func() *Delivery {
		t.Helper()
		select {
		case d := <-deliveries:
			return d
		case <-ctx.Done():
			t.Fatal("no delivery came")
			return nil
		}
	}
}

func TestFeedDeliversInOrderAndAckRemoves(t *testing.T) {
	ctx, s := open(t)
	fill(ctx, t, s, testLane, 100, 1)
	next := follow(ctx, t, s, Feed{})
	var all []*Delivery
	for i := range uint64(100) {
		d := next()
		if all = append(all, d); d.Sequence != i+1 || d.Redelivered {
			t.Fatalf("delivery %d is %+v", i+1, d)
		}
	}
	s.Ack(ctx, all[1:]...)
	wantStored(ctx, t, s, StreamWaiting, 1)

	s.Return(all[0], 0)
	if d := next(); d.Sequence != 1 || !d.Redelivered {
		t.Errorf("a returned delivery came back as %+v", d)
	}
}

func TestFeedDropsARepeatOfWhatItHolds(t *testing.T) {
	ctx, s := open(t)
	fill(ctx, t, s, testLane, 1, 1)
	next := follow(ctx, t, s, Feed{})
	held := next()
	// As when the server has heard nothing for ackWait.
	_, err := s.conn.RequestWithContext(ctx, held.source.Reply(), []byte("-NAK"))
	must(t, err)
	fill(ctx, t, s, testLane, 1, 1)
	if d := next(); d.Sequence != 2 {
		t.Fatalf("message %d is held twice", d.Sequence)
	}
	s.Ack(ctx, held)
	wantStored(ctx, t, s, StreamWaiting, 1)
}

func TestFeedSuspectsItsFrontAfterACrash(t *testing.T) {
	for name, c := range map[string]struct{ unsettled, suspects int }{"bounded by count": {3, 3}, "bounded by time": {8, 5}} {
		t.Run(name, func(t *testing.T) {
			ctx, s := open(t)
			fill(ctx, t, s, testLane, 5, 1)
			must(t, s.Recover(ctx))
			fill(ctx, t, s, testLane, 5, 1)
			next := follow(ctx, t, s, Feed{Unsettled: c.unsettled})
			for i := range 10 {
				if d := next(); d.Redelivered != (i < c.suspects) {
					t.Errorf("delivery %d: Redelivered is %v", i, d.Redelivered)
				}
			}
		})
	}
}

func TestMovedCopyFollowsItsOriginalsAcknowledgement(t *testing.T) {
	ctx, s := open(t)
	fill(ctx, t, s, testLane, 1, 1)
	next := follow(ctx, t, s, Feed{})
	original := next()
	moved := time.Now()
	s.Write(ctx, Once(&nats.Msg{Subject: testLane}, original.Key()))
	if next(); time.Since(moved) < silenceLimit {
		t.Error("the copy was handled while its original was still held")
	}
	released := s.held.watch(original.Key())
	s.Ack(ctx, original)
	<-released
}

func TestShortenedConsumerNamesStayDistinct(t *testing.T) {
	long := SubjectLane + strings.Repeat("account+", 40)
	high, low := consumerName(long+".high"), consumerName(long+".low")
	if high == low || len(high) > 255 || strings.Contains(high, ".") {
		t.Errorf("the names are %q and %q", high, low)
	}
}
