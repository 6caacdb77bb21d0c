package smpp

import (
	"errors"
	"testing"
	"time"

	"github.com/pushd/pushd/smpp/internal/testkit"
)

func TestTimeoutIsFollowedByOneLateOutcome(t *testing.T) {
	for name, c := range map[string]struct {
		listenFor time.Duration
		then      func(*Session, *testkit.Peer)
		id        string
		err       error
	}{
		"response": {time.Hour, func(_ *Session, p *testkit.Peer) {
			p.Send("80000004 00000000 00000002 'a1' 00", "80000004 00000000 00000002 'a2' 00")
		}, "a1", nil},
		"silence": {time.Millisecond, func(*Session, *testkit.Peer) {}, "", ErrTimeout},
		"closed":  {time.Hour, func(s *Session, _ *testkit.Peer) { s.Close() }, "", ErrClosed},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			s, peer := boundSession(t, Config{ResponseTimeout: 500 * time.Millisecond, LateResponse: c.listenFor})
			answer := submitHello(t, s, peer, 2)
			if first := testkit.Receive(t, answer); first != (Response{Err: ErrTimeout}) {
				t.Fatalf("first came %+v", first)
			}
			c.then(s, peer)
			if late := testkit.Receive(t, answer); !late.Late || late.MessageID != c.id || !errors.Is(late.Err, c.err) {
				t.Errorf("then came %+v", late)
			}
			s.Close()
			if <-s.Done(); len(answer) > 0 {
				t.Errorf("and then %+v", <-answer)
			}
		})
	}
}

func TestCancelNamesOneMessage(t *testing.T) {
	s, peer := boundSession(t, Config{Window: 1})
	from, to := Address{5, 0, "a"}, Address{1, 1, "2"}
	if got := s.Cancel(t.Context(), "", from, to); !errors.Is(got.Err, ErrInvalidMessage) {
		t.Errorf("with no id: %+v", got)
	}
	answer := make(chan Response)
	go func() { answer <- s.Cancel(t.Context(), "m", from, to) }()
	peer.Expect("00000008 00000000 00000002 00 'm' 00 0500 'a' 00 0101 '2' 00")
	peer.Send("80000008 00000011 00000002")
	if got := testkit.Receive(t, answer); got != (Response{Status: StatusCancelFailed}) {
		t.Errorf("got %+v", got)
	}
	submitHello(t, s, peer, 3) // its place in the window is free again
}

func TestAlertsAreReadAndNotAnswered(t *testing.T) {
	alerts, problems := make(chan Alert, 4), make(chan error, 1)
	_, peer := boundSession(t, Config{OnAlert: func(a Alert) { alerts <- a }, OnMalformed: func(err error) { problems <- err }})
	for rest, available := range map[string]bool{"0000 00": true, "0000 00 0422 0001 00": true, "0000 '9' 00 0422 0001 02": false, "": true} {
		peer.Send("00000102 00000000 00000001 0301 '12' 00" + rest)
		if got := testkit.Receive(t, alerts); got != (Alert{Address{3, 1, "12"}, available}) {
			t.Errorf("%q: got %+v", rest, got)
		}
	}
	peer.Send("00000102 00000000 00000001 03")
	if err := testkit.Receive(t, problems); !errors.Is(err, ErrInvalidMessage) {
		t.Errorf("got %v", err)
	}
	peer.ExpectQuiet()
}

func TestAnyBindResponseAnswersABind(t *testing.T) {
	for _, bind := range []BindType{Transceiver, Transmitter, Receiver} {
		for _, response := range []string{"80000001", "80000002", "80000009"} {
			peer, result := startDial(t, Config{Bind: bind})
			peer.Next()
			peer.Send(response + "00000000 00000001 00")
			d := testkit.Receive(t, result)
			testkit.Must(t, d.err)
			d.session.Close()
			<-d.session.Done()
		}
	}
}
