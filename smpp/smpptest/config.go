package smpptest

import (
	"cmp"
	"crypto/tls"
	"net"
	"time"

	"github.com/pushd/pushd/smpp"
)

const anyPort = "127.0.0.1:0"

// Config describes a [Server]. The zero value listens on a free loopback port
// and lets anyone bind.
type Config struct {
	// Addr is where to listen. Give the Addr of a closed Server to bring the
	// same SMSC back.
	Addr string
	// Listener, if set, is served in place of Addr, and closed with the Server.
	Listener net.Listener

	// Hosts is how many addresses the SMSC has: one if zero. They share its accounts
	// and its receipts. The others are free loopback ports.
	Hosts int

	// Like makes the server behave as a known SMSC does. It decides each submit
	// for which Script returns the zero Action.
	Like Behaviour

	// Rate, if set, is how many submits a second the server takes. It measures the
	// gap since the last that it took, and refuses one that comes too soon.
	Rate float64

	// TLS, if set, secures every link.
	TLS *tls.Config

	// Accounts maps each system id to its password. If it is nil, any will do.
	Accounts map[string]string

	// LongSystemID allows a system_id of more than 15 octets.
	LongSystemID bool

	// OnBind, if set, sees each valid bind, and refuses it with any status but
	// StatusOK. It must not call the server.
	OnBind func(BindRequest) smpp.Status

	// OnCancel, if set, answers each cancel_sm, which is otherwise a violation. It is
	// called as Script is.
	OnCancel func(Cancel) Action

	// Window is how many submits a link may have unanswered: any number if
	// zero. A dropped submit does not count. A delayed one does, even after the
	// client has given up on it.
	Window int

	// Script says what to do with each valid submit.
	//
	// Script and OnAccept are called one at a time over all links, so they need
	// no lock between them. They may call any method but Close and Wait. While
	// they run no other submit is handled: use [Action.Delay] to be slow.
	Script func(*Submit) Action

	// OnAccept gets each submit that would go on to the handset, in the order of
	// arrival and before the response is sent.
	OnAccept func(*Submit)

	// Record keeps every valid submit for [Server.Submits], without bound.
	Record bool

	// Redeliver is how often refused deliveries are sent again: 200 ms if zero.
	Redeliver time.Duration

	// ResponseTimeout is how long a delivery may go unanswered before it counts
	// as refused, and how long a write may take: 30 s if zero.
	ResponseTimeout time.Duration
}

func (c Config) withDefaults() Config {
	c.Addr = cmp.Or(c.Addr, anyPort)
	c.Hosts = max(c.Hosts, 1)
	c.Redeliver = cmp.Or(max(c.Redeliver, 0), 200*time.Millisecond)
	c.ResponseTimeout = cmp.Or(max(c.ResponseTimeout, 0), 30*time.Second)
	return c
}
