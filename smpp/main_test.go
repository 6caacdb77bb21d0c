package smpp

import (
	"errors"
	"fmt"
	"net"
	"testing"

	"github.com/pushd/pushd/internal/testing/fixture"
	"github.com/pushd/pushd/smpp/internal/testkit"
)

func TestMain(m *testing.M) { fixture.Main(m) }

var hello = Message{Destination: Address{1, 1, "1"}, ShortMessage: []byte("hi")}

const helloBody = "00 0000 00 0101 '1' 00 000000 00 00 00000000 02 'hi'"

type dialled struct {
	session *Session
	err     error
}

// startDial dials a peer that the test works by hand.
func startDial(t *testing.T, cfg Config) (*testkit.Peer, <-chan dialled) {
	t.Helper()
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	testkit.Must(t, err)
	defer listener.Close()
	cfg.Addr = listener.Addr().String()
	result := make(chan dialled, 1)
	go func() {
		s, err := Dial(t.Context(), cfg)
		result <- dialled{s, err}
	}()
	conn, err := listener.Accept()
	testkit.Must(t, err)
	return testkit.NewPeer(t, conn), result
}

// boundSession returns a session that has used sequence number 1 for its bind.
func boundSession(t *testing.T, cfg Config) (*Session, *testkit.Peer) {
	t.Helper()
	peer, result := startDial(t, cfg)
	peer.Send(fmt.Sprintf("800000%02X 00000000 00000001 00", peer.Next()[7]))
	d := testkit.Receive(t, result)
	testkit.Must(t, d.err)
	t.Cleanup(func() {
		d.session.Close()
		<-d.session.Done()
	})
	return d.session, peer
}

// submitHello submits, and reads the PDU, which must have the given number.
func submitHello(t *testing.T, s *Session, peer *testkit.Peer, sequence uint32) <-chan Response {
	t.Helper()
	answer := make(chan Response, 2)
	testkit.Must(t, s.Submit(testkit.Context(t), &hello, func(r Response) { answer <- r }))
	peer.Expect(fmt.Sprintf("00000004 00000000 %08X %s", sequence, helloBody))
	return answer
}

func wantError(t *testing.T, got, want error) {
	t.Helper()
	if !errors.Is(got, want) {
		t.Errorf("got error %v, want %v", got, want)
	}
}
