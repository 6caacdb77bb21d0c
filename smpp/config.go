package smpp

import (
	"cmp"
	"crypto/tls"
	"fmt"
	"net"
	"net/netip"
	"time"

	"github.com/pushd/pushd/internal/wire"
)

// BindType says which way messages flow over a session.
type BindType uint8

// The bind types (2.2).
const (
	Transceiver BindType = iota // submits and takes deliveries
	Transmitter                 // only submits
	Receiver                    // only takes deliveries
)

var bindTypes = [...]struct {
	name    string
	command wire.Command
}{
	Transceiver: {"transceiver", wire.BindTransceiver},
	Transmitter: {"transmitter", wire.BindTransmitter},
	Receiver:    {"receiver", wire.BindReceiver},
}

// String returns the type's name in lower case.
func (b BindType) String() string {
	if b > Receiver {
		return fmt.Sprintf("BindType(%d)", uint8(b))
	}
	return bindTypes[b].name
}

// Config describes one bind to an SMSC.
type Config struct {
	Addr       string // host:port
	SystemID   string // up to 255 octets, sent whole though SMPP 3.4 allows 15
	Password   string // up to 255 octets, sent whole though SMPP 3.4 allows 8
	SystemType string // up to 12 octets
	Bind       BindType

	// AddrTON, AddrNPI and AddressRange, of up to 40 octets, tell the SMSC which
	// addresses the bind serves (4.1.1). Most take that from the account.
	AddrTON, AddrNPI uint8
	AddressRange     string

	// LocalAddr, if valid, is the address to connect from.
	LocalAddr netip.Addr

	// TLS, if set, secures the link. An empty ServerName is taken from Addr.
	TLS *tls.Config

	// Window is how many submits may be unanswered at once: 10 if zero, and at
	// most 65535.
	Window int

	// ResponseTimeout bounds the wait for a connection, for each response and
	// for each write: 30 s if zero.
	ResponseTimeout time.Duration

	// ConnectTimeout, if set, bounds the wait for a connection in its place.
	ConnectTimeout time.Duration

	// LateResponse is how long a submit's response is still heard after its
	// timeout. See [Session.Submit].
	LateResponse time.Duration

	// EnquireLink is the interval between enquire_link requests: 30 s if zero.
	// The link is taken for dead when ResponseTimeout then passes without a
	// response of any kind.
	EnquireLink time.Duration

	// OnDeliver gets each deliver_sm and data_sm, possibly before Dial has
	// returned, and must see that [Delivery.Respond] is called. It runs on the
	// goroutine that reads the link and must not block. If it is nil, every
	// delivery is acknowledged and discarded.
	OnDeliver func(*Delivery)

	// OnAlert, if set, gets each alert_notification. OnMalformed, if set, is told
	// of each delivery or alert that cannot be read. Both run as OnDeliver does.
	OnAlert     func(Alert)
	OnMalformed func(error)

	// Trace, if set, sees each PDU before it is written and after it is read.
	// The two directions call it concurrently, and wait for it.
	Trace func(Traced)
}

const (
	defaultWindow   = 10
	maxWindow       = 65535
	defaultInterval = 30 * time.Second
)

// Validate reports the first field that cannot be used. The error never
// contains the password.
func (c Config) Validate() error {
	if _, port, err := net.SplitHostPort(c.Addr); err != nil || port == "" {
		return fmt.Errorf("smpp: address %q is not host:port", c.Addr)
	}
	if err := c.bindBody().Validate(); err != nil {
		return fmt.Errorf("smpp: %w", err)
	}
	switch {
	case c.Bind > Receiver:
		return fmt.Errorf("smpp: unknown bind type %d", c.Bind)
	case c.Window < 0 || c.Window > maxWindow:
		return fmt.Errorf("smpp: window %d is not between 1 and %d", c.Window, maxWindow)
	case c.ResponseTimeout < 0:
		return fmt.Errorf("smpp: response timeout %v is negative", c.ResponseTimeout)
	case c.LateResponse < 0:
		return fmt.Errorf("smpp: the wait for a late response, %v, is negative", c.LateResponse)
	case c.EnquireLink < 0:
		return fmt.Errorf("smpp: enquire_link interval %v is negative", c.EnquireLink)
	}
	return nil
}

func (c Config) withDefaults() Config {
	c.Window = cmp.Or(c.Window, defaultWindow)
	c.ResponseTimeout = cmp.Or(c.ResponseTimeout, defaultInterval)
	c.EnquireLink = cmp.Or(c.EnquireLink, defaultInterval)
	return c
}

func (c Config) bindBody() wire.Bind {
	return wire.Bind{
		SystemID: c.SystemID, Password: c.Password, SystemType: c.SystemType, Version: wire.Version34,
		AddrTON: c.AddrTON, AddrNPI: c.AddrNPI, AddressRange: c.AddressRange,
	}
}
