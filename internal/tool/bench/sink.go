package bench

import (
	"bytes"
	"net"
	"strconv"
	"time"

	"github.com/pushd/pushd/smpp/smpptest"
)

// StartSink starts the simulated SMSC that tallies the run. It answers each
// submit after delay.
func (r *Run) StartSink(addr string, delay time.Duration) (*smpptest.Server, error) {
	listener, err := net.Listen("tcp", addr)
	if err != nil {
		return nil, err
	}
	return smpptest.Start(smpptest.Config{
		Listener: quickListener{listener},
		Script:   func(*smpptest.Submit) smpptest.Action { return smpptest.Action{Delay: delay} },
		OnAccept: func(submit *smpptest.Submit) {
			data := submit.Message.UserData()
			r.saw(numberAfter(data, firstMark), firstSeen)
			r.saw(numberAfter(data, lastMark), lastSeen)
		},
	})
}

// numberAfter looks from the end, since a header's octets may spell a mark.
func numberAfter(data []byte, mark string) int {
	at := bytes.LastIndex(data, []byte(mark))
	if at < 0 || len(data) < at+len(mark)+digits {
		return -1
	}
	number, err := strconv.Atoi(string(data[at+len(mark):][:digits]))
	if err != nil {
		return -1
	}
	return number
}

// quickListener's connections acknowledge at once. Otherwise a client that
// leaves Nagle's algorithm on, as Kannel does, loses half its rate.
type quickListener struct{ net.Listener }

func (l quickListener) Accept() (net.Conn, error) {
	conn, err := l.Listener.Accept()
	if tcp, ok := conn.(*net.TCPConn); ok {
		return quickConn{tcp}, nil
	}
	return conn, err
}

type quickConn struct{ *net.TCPConn }

func (c quickConn) Read(into []byte) (int, error) {
	n, err := c.TCPConn.Read(into)
	quickAck(c.TCPConn)
	return n, err
}
