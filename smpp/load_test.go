package smpp_test

import (
	"math/rand/v2"
	"strconv"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/pushd/pushd/smpp"
	"github.com/pushd/pushd/smpp/internal/testkit"
	"github.com/pushd/pushd/smpp/smpptest"
)

// Several senders share a window until the link is cut under them. Each submit
// must get its own answer exactly once, and the window must hold.
func TestConcurrentSendersThroughFaults(t *testing.T) {
	const senders, window, cutAt = 4, 20, 3000
	random := rand.New(rand.NewPCG(1, 2))
	smsc := startSMSC(t, smpptest.Config{Window: window, Script: func(sub *smpptest.Submit) smpptest.Action {
		action := smpptest.Action{ID: string(sub.Message.ShortMessage)}
		switch roll := random.IntN(20); {
		case sub.Number == cutAt:
			action.Reply = smpptest.Cut
		case roll == 0:
			action.Delay = time.Millisecond
		case roll == 1:
			action.Stray = true
		case roll == 2:
			action.Reply = smpptest.Nack
		}
		return action
	}})
	ctx := testkit.Context(t)
	s, err := smpp.Dial(ctx, smpp.Config{Addr: smsc.Addr(), Window: window, OnDeliver: func(d *smpp.Delivery) { go d.Respond(smpp.StatusOK) }})
	testkit.Must(t, err)

	var next, sent, answered atomic.Int64
	var group sync.WaitGroup
	for range senders {
		group.Go(func() {
			m := smpp.Message{Destination: smpp.Address{Addr: "1"}, RegisteredDelivery: 1}
			for {
				id := strconv.FormatInt(next.Add(1), 10)
				m.ShortMessage = append(m.ShortMessage[:0], id...)
				var called atomic.Bool
				if s.Submit(ctx, &m, func(r smpp.Response) {
					if called.Swap(true) || (r.Err == nil && !r.Nack && r.MessageID != id) {
						t.Errorf("submit %s got %+v", id, r)
					}
					answered.Add(1)
				}) != nil {
					return
				}
				sent.Add(1)
			}
		})
	}
	group.Wait()
	testkit.Receive(t, s.Done())
	if sent.Load() < cutAt || answered.Load() != sent.Load() || len(smsc.Violations()) > 0 {
		t.Errorf("%d sent, %d answered, violations %v", sent.Load(), answered.Load(), smsc.Violations())
	}
}
