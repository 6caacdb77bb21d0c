package smpptest

import (
	"fmt"
	"net"
	"testing"

	"github.com/pushd/pushd/internal/testing/fixture"
	"github.com/pushd/pushd/smpp/internal/testkit"
)

func TestMain(m *testing.M) { fixture.Main(m) }

const (
	transceiver, transmitter, receiver = "09", "02", "01"

	bindBody = "'esme' 00 'secret' 00 00 34 00 00 00"
	envelope = "00 0000 '100' 00 0101 '358' 00"
)

// submit returns a submit_sm, with registered_delivery as given.
func submit(sequence, registered int) string {
	return fmt.Sprintf("00000004 00000000 %08X %s 000000 00 00 %02X 000400 02 'hi'", sequence, envelope, registered)
}

func start(t *testing.T, cfg Config) *Server {
	t.Helper()
	s, err := Start(cfg)
	testkit.Must(t, err)
	t.Cleanup(func() { s.Close() })
	return s
}

// playing returns a script that takes the actions in turn, with "m" as the id.
func playing(actions ...Action) func(*Submit) Action {
	return func(sub *Submit) Action {
		action := actions[min(sub.Number, len(actions))-1]
		action.ID = "m"
		return action
	}
}

func connect(t *testing.T, s *Server) *testkit.Peer {
	t.Helper()
	conn, err := net.Dial("tcp", s.Addr())
	testkit.Must(t, err)
	return testkit.NewPeer(t, conn)
}

func bindAs(t *testing.T, s *Server, command string) *testkit.Peer {
	t.Helper()
	peer := connect(t, s)
	peer.Send("000000" + command + "00000000 00000001" + bindBody)
	peer.Expect("800000" + command + "00000000 00000001 'smpptest' 00")
	return peer
}
