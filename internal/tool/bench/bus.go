package bench

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/pushd/pushd/bus"
)

const (
	origin     = "bench"
	unacked    = 1000 // publishes
	ackTimeout = 30 * time.Second
)

// OfferOnBus publishes the load, and returns once JetStream has stored it all.
// It reads the acknowledgements itself, since the load shares its cores with what
// it measures.
func (r *Run) OfferOnBus(ctx context.Context, conn *nats.Conn) error {
	acks := make(chan *nats.Msg, unacked)
	msg := &nats.Msg{Subject: bus.SubjectSubmit, Reply: conn.NewInbox(), Header: nats.Header{
		bus.HeaderOrigin: {origin}, bus.HeaderMsgID: {""}, bus.HeaderTo: {""},
	}}
	inbox, err := conn.ChanSubscribe(msg.Reply, acks)
	if err != nil {
		return err
	}
	defer func() { _ = inbox.Unsubscribe() }() // it fails only on a closed connection

	began, awaited := time.Now(), 0
	for i := range r.Count {
		if awaited == unacked {
			if err := takeAcks(ctx, acks, unacked/2); err != nil {
				return err
			}
			awaited -= unacked / 2
		}
		if err := r.awaitTurn(ctx, began, i); err != nil {
			return err
		}
		msg.Header[bus.HeaderMsgID][0], msg.Header[bus.HeaderTo][0] = r.run+"-"+strconv.Itoa(i), r.to(i)
		msg.Data = r.appendPDU(msg.Data[:0], i)
		r.offering(i)
		if err := conn.PublishMsg(msg); err != nil {
			return err
		}
		awaited++
	}
	return takeAcks(ctx, acks, awaited)
}

func takeAcks(ctx context.Context, acks <-chan *nats.Msg, count int) error {
	ctx, cancel := context.WithTimeout(ctx, ackTimeout)
	defer cancel()
	for range count {
		select {
		case ack := <-acks:
			if len(ack.Data) == 0 {
				return bus.ErrNoDaemon
			}
			if bytes.Contains(ack.Data, []byte(`"error"`)) {
				return fmt.Errorf("the queue refused a push: %s", ack.Data)
			}
		case <-ctx.Done():
			return fmt.Errorf("waiting for JetStream: %w", ctx.Err())
		}
	}
	return nil
}

// FollowEvents counts a submitted event as an arrival, for an SMSC that is not
// the run's own. A push that had gone unanswered counts as a repeat.
func (r *Run) FollowEvents(conn *nats.Conn) (*nats.Subscription, error) {
	return conn.Subscribe(bus.Filter{Origin: origin}.Subject(), func(msg *nats.Msg) {
		var event bus.Event
		if json.Unmarshal(msg.Data, &event) != nil {
			return
		}
		number, ours := strings.CutPrefix(event.ID, r.run+"-")
		i, err := strconv.Atoi(number)
		switch {
		case !ours || err != nil:
		case event.State == bus.Submitted:
			r.saw(i, whole)
		case event.Reason == bus.NoResponse:
			r.mu.Lock()
			r.repeats += event.Segments
			r.mu.Unlock()
		}
	})
}
