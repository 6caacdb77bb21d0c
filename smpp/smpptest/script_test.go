package smpptest

import (
	"bytes"
	"context"
	"errors"
	"net"
	"testing"
	"time"

	"github.com/pushd/pushd/smpp"
	"github.com/pushd/pushd/smpp/internal/testkit"
)

func TestActions(t *testing.T) {
	const ok = "80000004 00000000 00000002 'm' 00"
	tests := []struct {
		name     string
		action   Action
		accepted int
		replies  []string
	}{
		{"accept", Action{}, 1, []string{ok}},
		{"empty id", Action{EmptyID: true}, 1, []string{"80000004 00000000 00000002 00"}},
		{"delay", Action{Delay: time.Millisecond}, 1, []string{ok}},
		{"refuse", Action{Status: 0x58}, 0, []string{"80000004 00000058 00000002"}},
		{"refuse with a NUL", Action{Status: 0x14, ErrorBody: BodyNUL}, 0, []string{"80000004 00000014 00000002 00"}},
		{"refuse with an id", Action{Status: 0x14, ErrorBody: BodyID}, 0, []string{"80000004 00000014 00000002 'm' 00"}},
		{"refuse with a TLV", Action{Status: 0x14, ErrorBody: BodyTLV}, 0, []string{"80000004 00000014 00000002 00 001D 0008 'refused' 00"}},
		{"nack", Action{Reply: Nack, Status: 3}, 0, []string{"80000000 00000003 00000002"}},
		{"unnamed nack", Action{Reply: UnnamedNack}, 0, []string{"80000000 00000000 00000000"}},
		{"drop the response", Action{Reply: Drop}, 1, nil},
		{"drop the submit", Action{Reply: Drop, Lose: true}, 0, nil},
		{"stray", Action{Stray: true}, 1, []string{"80000004 00000000 40000002 'stray' 00", ok}},
	}
	for _, tt := range tests {
		t.Run(tt.name, func(t *testing.T) {
			handset := make(chan *Submit, 1)
			s := start(t, Config{Script: playing(tt.action), OnAccept: func(sub *Submit) { handset <- sub }})
			peer := bindAs(t, s, transceiver)
			peer.Send(submit(2, 0))
			for _, reply := range tt.replies {
				peer.Expect(reply)
			}
			peer.ExpectQuiet()
			if stats := s.Stats(); len(handset) != tt.accepted || stats.Accepted != tt.accepted || stats.Submits != 1 || len(s.Submits()) > 0 {
				t.Errorf("%d at the handset, %d recorded, %+v", len(handset), len(s.Submits()), stats)
			}
		})
	}
}

func TestDelayHoldsUpNothingElse(t *testing.T) {
	peer := bindAs(t, start(t, Config{Script: playing(Action{Delay: time.Hour}, Action{}, Action{Reply: Cut})}), transceiver)
	peer.Send(submit(2, 0), submit(3, 0), submit(4, 0))
	peer.Expect("80000004 00000000 00000003 'm' 00")
	peer.ExpectClosed()
}

func TestStopReading(t *testing.T) {
	s := start(t, Config{Script: playing(Action{StopReading: true})})
	peer := bindAs(t, s, transceiver)
	peer.Send(submit(2, 1), submit(3, 0), "00000015 00000000 00000004")
	peer.Expect("80000004 00000000 00000002 'm' 00")
	nextDelivery(t, bindAs(t, s, receiver))
	s.Close()
	peer.ExpectClosed()
	if stats := s.Stats(); stats.Submits != 1 || stats.EnquireLinks != 0 {
		t.Errorf("got %+v", stats)
	}
}

func TestRecordAndRestart(t *testing.T) {
	cfg := Config{Record: true}
	ids := map[string]bool{}
	for range 2 {
		s := start(t, cfg)
		bindAs(t, s, transmitter).Send(submit(2, 0), submit(3, 0))
		testkit.Must(t, s.Wait(testkit.Context(t), func(st Stats) bool { return st.Submits == 2 }))
		s.Close()
		for i, sub := range s.Submits() {
			ids[sub.ID] = true
			if !bytes.Equal(sub.Raw, testkit.PDU(submit(2+i, 0))) || string(sub.Message.ShortMessage) != "hi" ||
				sub.Bind != (Bind{1, "esme", smpp.Transmitter}) || sub.Number != i+1 || !sub.Accepted {
				t.Errorf("recorded %+v", sub)
			}
		}
		cfg.Addr = s.Addr()
	}
	if len(ids) != 4 {
		t.Errorf("got ids %v, want four", ids)
	}
}

func TestRawOctetsAndUnbind(t *testing.T) {
	s := start(t, Config{})
	peer := bindAs(t, s, transceiver)
	s.SendRaw(testkit.PDU("00000102 00000000 00000063"))
	peer.Expect("00000102 00000000 00000063")
	s.UnbindLinks()
	peer.Expect("00000006 00000000 00000001")
	peer.Send("80000006 00000000 00000001")
	peer.ExpectClosed()
	if stats := s.Stats(); stats.Bound != 0 || stats.Violations != 0 {
		t.Errorf("got %+v", stats)
	}
}

func TestWaitGivesUp(t *testing.T) {
	s := start(t, Config{})
	never := func(Stats) bool { return false }
	ended, cancel := context.WithCancel(t.Context())
	cancel()
	if err := s.Wait(ended, never); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
	go s.Close()
	if err := s.Wait(testkit.Context(t), never); !errors.Is(err, net.ErrClosed) {
		t.Errorf("got %v", err)
	}
}
