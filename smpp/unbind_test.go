package smpp

import (
	"context"
	"testing"
	"testing/synctest"
	"time"

	"github.com/pushd/pushd/smpp/internal/testkit"
)

func startUnbind(ctx context.Context, s *Session) <-chan error {
	result := make(chan error, 1)
	go func() { result <- s.Unbind(ctx) }()
	synctest.Wait()
	return result
}

func TestUnbindDrains(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		deliveries := make(chan *Delivery, 2)
		s, peer := pipeSession(t, collect(deliveries))
		answer := submitHello(t, s, peer, 1)
		result, second := startUnbind(t.Context(), s), startUnbind(t.Context(), s)
		wantError(t, s.Submit(t.Context(), &hello, nil), ErrClosed)

		// Deliveries are taken while a submit is outstanding, and not after.
		peer.Send("00000005 00000000 00000001" + helloBody)
		peer.ExpectQuiet()
		peer.Send("80000004 00000000 00000001 'a' 00")
		synctest.Wait()
		peer.Send("00000005 00000000 00000002" + helloBody)
		peer.Expect("80000005 00000064 00000002 00")

		(<-deliveries).Respond(StatusOK)
		peer.Expect("80000005 00000000 00000001 00")
		peer.Expect("00000006 00000000 00000002")
		peer.ExpectQuiet()
		peer.Send("80000006 00000000 00000002")
		peer.ExpectClosed()

		testkit.Must(t, <-result)
		testkit.Must(t, <-second)
		testkit.Must(t, (<-answer).Err)
		wantError(t, s.Err(), ErrClosed)
	})
}

func TestUnbindEndings(t *testing.T) {
	tests := []struct {
		name     string
		deadline time.Duration
		answer   func(*testkit.Peer)
		want     error
	}{
		{"hangs up", time.Hour, func(p *testkit.Peer) { p.Close() }, nil},
		{"nacks", time.Hour, func(p *testkit.Peer) { p.Send("80000000 00000003 00000001") }, nil},
		{"unbinds too", time.Hour, func(p *testkit.Peer) {
			p.Send("00000006 00000000 00000001")
			p.Expect("80000006 00000000 00000001")
		}, nil},
		{"is silent", time.Hour, func(*testkit.Peer) {}, ErrTimeout},
		{"outlasts the context", time.Second, func(*testkit.Peer) {}, context.DeadlineExceeded},
	}
	for _, tt := range tests {
		t.Run(tt.name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				s, peer := pipeSession(t, Config{})
				ctx, cancel := context.WithTimeout(t.Context(), tt.deadline)
				defer cancel()
				result := startUnbind(ctx, s)
				peer.Expect("00000006 00000000 00000001")
				tt.answer(peer)
				wantError(t, <-result, tt.want)
				peer.ExpectClosed()
			})
		})
	}
}

func TestUnbindGivesUpOnAnUnansweredDelivery(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		s, peer := pipeSession(t, Config{ResponseTimeout: 5 * time.Second, OnDeliver: func(*Delivery) {}})
		peer.Send("00000005 00000000 00000001" + helloBody)
		peer.ExpectQuiet()
		start := time.Now()
		startUnbind(t.Context(), s)
		peer.Expect("00000006 00000000 00000001")
		if waited := time.Since(start); waited != 5*time.Second {
			t.Errorf("waited %v", waited)
		}
	})
}
