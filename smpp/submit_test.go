package smpp

import (
	"context"
	"encoding/binary"
	"errors"
	"io"
	"net"
	"os"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/pushd/pushd/smpp/internal/testkit"
)

func TestResponses(t *testing.T) {
	tests := []struct {
		name, answer string
		want         Response
	}{
		{"id", "80000004 00000000 00000002 'a1' 00", Response{MessageID: "a1"}},
		{"id and TLVs", "80000004 00000000 00000002 'a1' 00 1400 0001 FF", Response{MessageID: "a1"}},
		{"id and rubbish", "80000004 00000000 00000002 'a1' 00 14", Response{MessageID: "a1"}},
		{"id without its NUL", "80000004 00000000 00000002 'a1'", Response{MessageID: "a1"}},
		{"empty id", "80000004 00000000 00000002 00", Response{}},
		{"no id", "80000004 00000000 00000002", Response{}},
		{"error without a body", "80000004 00000058 00000002", Response{Status: 0x58}},
		{"error with a NUL", "80000004 00000014 00000002 00", Response{Status: 0x14}},
		{"error with an id", "80000004 0000000B 00000002 'a1' 00", Response{Status: 0x0B}},
		{"error with TLVs", "80000004 00000045 00000002 001D 0002 'x' 00", Response{Status: 0x45, Text: "x"}},
		{"error with a NUL and its text", "80000004 00000045 00000002 00 1400 0001 FF 001D 0003 'no' 00", Response{Status: 0x45, Text: "no"}},
		{"error with an id and its text", "80000004 00000045 00000002 'a1' 00 001D 0002 'no'", Response{Status: 0x45, Text: "no"}},
		{"error whose text is cut", "80000004 00000045 00000002 00 001D 0009 'no'", Response{Status: 0x45, Text: "no"}},
		{"unknown status", "80000004 DEADBEEF 00000002", Response{Status: 0xDEADBEEF}},
		{"generic_nack", "80000000 00000058 00000002", Response{Status: 0x58, Nack: true}},
		{"generic_nack that says OK", "80000000 00000000 00000002", Response{Status: 0x08, Nack: true}},
	}
	for _, tt := range tests {
		t.Run(tt.name, func(t *testing.T) {
			s, peer := boundSession(t, Config{})
			answer := submitHello(t, s, peer, 2)
			peer.Send(tt.answer, tt.answer)
			peer.ExpectQuiet()
			if got := testkit.Receive(t, answer); got != tt.want || len(answer) > 0 {
				t.Errorf("got %+v and %d more", got, len(answer))
			}
		})
	}
}

func TestOddPDUsAreHarmless(t *testing.T) {
	tests := []struct{ name, pdu, reply string }{
		{"unsolicited response", "80000004 00000000 00000063 'x' 00", ""},
		{"number that shares an entry", "80000004 00000000 00010002 'x' 00", ""},
		{"response to another command", "80000015 00000000 00000002", ""},
		{"unbind_resp out of the blue", "80000006 00000000 00000002", ""},
		{"unnamed generic_nack", "80000000 00000003 00000000", ""},
		{"alert_notification", "00000102 00000000 00000009 0101 '1' 00 0101 '2' 00", ""},
		{"unknown command", "00010200 00000000 00000009 FFFF", "80000000 00000003 00000009"},
		{"the SMSC's own number 2", "00000015 00000000 00000002", "80000015 00000000 00000002"},
		{"number 0", "00000015 00000000 00000000", "80000015 00000000 00000000"},
		{"number out of range", "00000015 00000000 FFFFFFFF", "80000015 00000000 FFFFFFFF"},
		{"delivery without a handler", "00000005 00000000 00000002" + helloBody, "80000005 00000000 00000002 00"},
	}
	for _, tt := range tests {
		t.Run(tt.name, func(t *testing.T) {
			s, peer := boundSession(t, Config{})
			answer := submitHello(t, s, peer, 2)
			peer.Send(tt.pdu, "80000004 00000000 00000002 'real' 00")
			if tt.reply != "" {
				peer.Expect(tt.reply)
			}
			peer.ExpectQuiet()
			if got := testkit.Receive(t, answer); got != (Response{MessageID: "real"}) {
				t.Errorf("got %+v", got)
			}
		})
	}
}

func TestSequenceNumbersWrapAndSkipOnesInUse(t *testing.T) {
	table := newPendingTable(1)
	table.add(request{})
	table.last = 0x7FFFFFFE
	if last, next := table.add(request{}), table.add(request{}); last != 0x7FFFFFFF || next != 2 {
		t.Errorf("got %X and %X", last, next)
	}
}

// pipeSession is for synctest, whose clock stands still until all goroutines
// wait. It starts bound, with sequence number 1 unused.
func pipeSession(t *testing.T, cfg Config) (*Session, *testkit.Peer) {
	near, far := net.Pipe()
	s := startSession(near, cfg.withDefaults())
	s.markBound()
	peer := testkit.NewPeer(t, far)
	testkit.Must(t, far.SetDeadline(time.Now().Add(time.Hour)))
	t.Cleanup(func() {
		s.Close()
		<-s.Done()
	})
	return s, peer
}

func TestWindow(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		s, peer := pipeSession(t, Config{Window: 2})
		first, second := submitHello(t, s, peer, 1), submitHello(t, s, peer, 2)

		brief, cancel := context.WithTimeout(t.Context(), time.Second)
		defer cancel()
		wantError(t, s.Submit(brief, &hello, func(Response) { t.Error("done after an error") }), context.DeadlineExceeded)
		ready := make(chan error, 1)
		go func() { ready <- s.Ready(t.Context()) }()
		peer.ExpectQuiet()
		if synctest.Wait(); len(ready) > 0 {
			t.Fatal("ready with the window full")
		}

		peer.Send("80000004 00000000 00000002 'b' 00")
		testkit.Must(t, <-ready)
		third := submitHello(t, s, peer, 3)
		peer.Send("80000004 00000000 00000003 'c' 00", "80000004 00000000 00000001 'a' 00")
		if ids := (<-first).MessageID + (<-second).MessageID + (<-third).MessageID; ids != "abc" {
			t.Errorf("got ids %s", ids)
		}
	})
}

func TestTimeoutCostsOnlyThatSubmit(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		s, peer := pipeSession(t, Config{Window: 2, ResponseTimeout: 10 * time.Second})
		time.Sleep(3 * time.Second)
		start := time.Now()
		lost := submitHello(t, s, peer, 1)
		time.Sleep(time.Second)
		slow := submitHello(t, s, peer, 2)

		wantError(t, (<-lost).Err, ErrTimeout)
		submitHello(t, s, peer, 3)
		if waited := time.Since(start); waited != 10*time.Second {
			t.Errorf("the place was free after %v", waited)
		}
		peer.Send("80000004 00000000 00000001 'late' 00", "80000004 00000000 00000002 'slow' 00")
		if got := <-slow; got.MessageID != "slow" || len(lost) > 0 || s.Err() != nil {
			t.Errorf("got %+v, %d late answers, %v", got, len(lost), s.Err())
		}
	})
}

func TestEnquireLink(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		s, peer := pipeSession(t, Config{ResponseTimeout: 10 * time.Second})
		start := time.Now()
		peer.Expect("00000015 00000000 00000001")
		peer.Send("80000015 00000000 00000001")

		// Another response does as well as the answer.
		peer.Expect("00000015 00000000 00000002")
		submitHello(t, s, peer, 3)
		peer.Send("80000004 00000000 00000003")

		// The SMSC's own requests do not.
		peer.Expect("00000015 00000000 00000004")
		peer.ExpectQuiet()
		<-s.Done()
		if lasted := time.Since(start); lasted != 100*time.Second || !strings.Contains(s.Err().Error(), "enquire_link") {
			t.Errorf("ended after %v with %v", lasted, s.Err())
		}
	})
}

func TestPeerThatStopsReading(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		s, _ := pipeSession(t, Config{ResponseTimeout: 10 * time.Second})
		answers := make(chan Response, 10)
		for range 10 {
			testkit.Must(t, s.Submit(t.Context(), &hello, func(r Response) { answers <- r }))
		}
		<-s.Done()
		wantError(t, s.Err(), os.ErrDeadlineExceeded)
		for range 10 {
			if r := <-answers; r.Err == nil {
				t.Errorf("got %+v", r)
			}
		}
	})
}

func TestEndOfSessionFailsWhatIsOutstanding(t *testing.T) {
	tests := []struct {
		name string
		end  func(*Session, *testkit.Peer)
		want error
	}{
		{"Close", func(s *Session, _ *testkit.Peer) { s.Close() }, ErrClosed},
		{"cut", func(_ *Session, p *testkit.Peer) { p.Close() }, io.EOF},
		{"unbind", func(_ *Session, p *testkit.Peer) {
			p.Send("00000006 00000000 00000044")
			p.Expect("80000006 00000000 00000044")
			p.ExpectClosed()
		}, ErrUnbound},
	}
	for _, tt := range tests {
		t.Run(tt.name, func(t *testing.T) {
			s, peer := boundSession(t, Config{Window: 1})
			answer := submitHello(t, s, peer, 2)
			blocked := make(chan error)
			go func() { blocked <- s.Submit(t.Context(), &hello, func(Response) { t.Error("done after an error") }) }()
			tt.end(s, peer)
			testkit.Receive(t, s.Done())
			if len(answer) != 1 {
				t.Fatalf("%d answers by the time of Done", len(answer))
			}
			for _, err := range []error{(<-answer).Err, testkit.Receive(t, blocked), s.Ready(t.Context()), s.Err()} {
				wantError(t, err, tt.want)
			}
		})
	}
}

func TestInvalidSubmitLeavesTheSessionAlone(t *testing.T) {
	s, peer := boundSession(t, Config{Window: 1})
	if err := s.Submit(t.Context(), &Message{Priority: 9}, nil); !errors.Is(err, ErrInvalidMessage) {
		t.Errorf("got %v", err)
	}
	submitHello(t, s, peer, 2)
}

func TestSubmitDoesNotAllocate(t *testing.T) {
	s, peer := boundSession(t, Config{})
	go func() {
		pdu := testkit.PDU("00000004 00000000 00000000" + fullBody)
		for {
			if _, err := io.ReadFull(peer, pdu); err != nil {
				return
			}
			binary.BigEndian.PutUint64(pdu, 0x00000010_80000004)
			if _, err := peer.Write(pdu[:16]); err != nil {
				return
			}
		}
	}()
	answer := make(chan Response, 1)
	done := func(r Response) { answer <- r }
	allocations := testing.AllocsPerRun(200, func() {
		m := fullMessage
		testkit.Must(t, s.Submit(t.Context(), &m, done))
		testkit.Must(t, (<-answer).Err)
	})
	if allocations != 0 {
		t.Errorf("%v allocations for each round trip", allocations)
	}
}
