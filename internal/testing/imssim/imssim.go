// Package imssim simulates phones that take SMS over IMS (3GPP TS 24.341), on loopback.
// They stand as the proxy themselves, or behind a real one. They share no SIP or RP code
// with pushd, and fail the test when it breaks either protocol.
package imssim

import (
	"cmp"
	"context"
	"fmt"
	"net"
	"net/netip"
	"sync"
	"testing"
	"time"
)

// Domain is the phones' IMS domain.
const Domain = "ims.example"

// Transport is what carries SIP.
type Transport string

// The transports, as a SIP URI names them.
const (
	UDP Transport = "udp"
	TCP Transport = "tcp"
)

// Config is usable when empty.
type Config struct {
	Transport Transport // default UDP
	Listen    string    // default 127.0.0.1:0
	// Script chooses the answer to each new message. Calls do not overlap, and must not
	// use the Phones. By default each is acknowledged.
	Script func(Message) Action
	// Probe answers OPTIONS with its Status and Reason, or with Silence.
	Probe Action
}

// Message is a MESSAGE that pushd sent to a phone.
type Message struct {
	Serial    int // from 1, among the messages or among the reports
	Time      time.Time
	Raw       []byte
	Source    netip.AddrPort
	Number    string // as in the Request-URI
	CallID    string
	InReplyTo string
	Gateway   string // the URI in P-Asserted-Identity
	RP        []byte // the body
	Reference byte   // RP-Message-Reference

	ServiceCentre string
	TPDU          []byte // an SMS-DELIVER
	Sender        string // TP-OA, if it is a number
	DCS           byte
	UserData      []byte // TP-UD, with its header

	Action          Action
	Retransmissions int
	RPStatus        int // pushd's answer to the script's RP-ACK or RP-ERROR, once that has come

	request  *packet
	gateway  netip.AddrPort
	response []byte // for retransmissions
}

// Phones is every phone of [Domain], at one address.
type Phones struct {
	t        testing.TB
	config   Config
	ctx      context.Context // ends with the test
	local    netip.AddrPort
	datagram *net.UDPConn
	workers  sync.WaitGroup

	mu           sync.Mutex
	proxy        netip.AddrPort
	away         bool
	conns        map[net.Conn]netip.AddrPort // to where each was dialled, if it was
	messages     []*Message
	reports      []*Message
	byCallID     map[string]*Message
	transactions map[string]chan int // the phones' own, by Call-ID
	probes       int
}

// Start starts phones that end with the test.
func Start(t testing.TB, config Config) *Phones {
	t.Helper()
	config.Transport = cmp.Or(config.Transport, UDP)
	ctx, cancel := context.WithCancel(context.Background())
	p := &Phones{
		t: t, config: config, ctx: ctx,
		conns: map[net.Conn]netip.AddrPort{}, byCallID: map[string]*Message{}, transactions: map[string]chan int{},
	}
	socket, err := p.listen(cmp.Or(config.Listen, "127.0.0.1:0"))
	if err != nil {
		cancel()
		t.Fatal(err)
	}
	t.Cleanup(func() {
		cancel()
		p.GoAway()
		socket.Close()
		p.workers.Wait()
	})
	return p
}

// Local is where the phones listen.
func (p *Phones) Local() netip.AddrPort { return p.local }

// Behind has the phones send through a real proxy, which Addr then names.
func (p *Phones) Behind(proxy netip.AddrPort) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.proxy = proxy
}

// Addr is the address by which pushd reaches the phones. More options may follow an &.
func (p *Phones) Addr() string {
	return fmt.Sprintf("sip://%s?domain=%s&listen=127.0.0.1:0&transport=%s", p.proxyOr(p.local), Domain, p.config.Transport)
}

func (p *Phones) proxyOr(direct netip.AddrPort) netip.AddrPort {
	p.mu.Lock()
	defer p.mu.Unlock()
	return cmp.Or(p.proxy, direct)
}

// Messages returns each RP-DATA so far. A SIP retransmission is no new message.
func (p *Phones) Messages() []Message { return p.snapshot(&p.messages) }

// Reports returns each RP-ACK and RP-ERROR that pushd has sent, as for an RP-SMMA.
func (p *Phones) Reports() []Message { return p.snapshot(&p.reports) }

func (p *Phones) snapshot(list *[]*Message) []Message {
	p.mu.Lock()
	defer p.mu.Unlock()
	copies := make([]Message, len(*list))
	for i, m := range *list {
		copies[i] = *m
	}
	return copies
}

// Probes counts the OPTIONS requests so far.
func (p *Phones) Probes() int {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.probes
}
