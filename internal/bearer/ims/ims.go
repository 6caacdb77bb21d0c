// Package ims sends short messages to phones in an IMS network, as RP-DATA in SIP MESSAGE
// requests (TS 24.341). It stands where the network's IP-SM-GW would.
package ims

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"net"
	"net/netip"
	"strconv"
	"sync"
	"time"

	"github.com/emiago/sipgo/sip"

	"github.com/pushd/pushd/internal/bearer"
	"github.com/pushd/pushd/internal/bearer/transfer"
	"github.com/pushd/pushd/internal/config"
	"github.com/pushd/pushd/internal/delivery/job"
	"github.com/pushd/pushd/internal/observe/metrics"
)

var setUpLibrary = sync.OnceFunc(func() {
	sip.SetDefaultLogger(slog.New(slog.DiscardHandler)) // it would log numbers and content
	sip.UDPMTUSize = maxMessage                         // a response goes the way of its request, however long
})

// Gateway is the transport.
type Gateway struct {
	account  *config.Account
	endpoint config.Endpoint
	metrics  *metrics.Account
	log      *slog.Logger
	awaited  awaited
}

// New returns a gateway that does not listen yet.
func New(account *config.Account, m *metrics.Account, log *slog.Logger) *Gateway {
	setUpLibrary()
	return &Gateway{account: account, endpoint: account.Endpoint, metrics: m, log: log}
}

func (g *Gateway) awaitsAcks() bool { return g.account.Receipts != config.ReceiptsNone }

// Keys implements [transfer.Transport].
func (*Gateway) Keys([]job.Segment) []string { return nil }

// Terms implements [transfer.Transport].
func (g *Gateway) Terms() bearer.Terms { return bearer.Terms{Immediate: g.awaitsAcks()} }

func (g *Gateway) probeTimeout() time.Duration { return min(g.account.ResponseTimeout, 5*time.Second) }

// conn is the listener, and over TCP the connection to the proxy.
type conn struct {
	*Gateway
	proxy, local netip.AddrPort
	reachable    func(number string)

	socket       io.Closer
	transport    *sip.TransportLayer
	transactions *sip.TransactionLayer
	alive        context.Context
	fail         context.CancelCauseFunc
	working      sync.WaitGroup
}

// Open implements [transfer.Transport].
func (g *Gateway) Open(ctx context.Context, source bearer.Source) (transfer.Conn, error) {
	c, err := g.connect(ctx, source.Reachable)
	if err != nil {
		return nil, err
	}
	err = c.Check(ctx)
	if err != nil {
		c.Close()
		return nil, err
	}
	return c, nil
}

// Describe implements [transfer.Transport].
func (g *Gateway) Describe(ctx context.Context) ([]transfer.Fact, error) {
	c, err := g.connect(ctx, func(string) {})
	if err != nil {
		return nil, err
	}
	defer c.Close()
	facts := []transfer.Fact{{Name: "listening", Value: c.local.String() + " over " + g.endpoint.Transport}}
	if !g.endpoint.Probe {
		return append(facts, transfer.Fact{Name: "OPTIONS", Value: "not sent, since probe is false"}), nil
	}
	response, err := c.probe(ctx)
	if err != nil {
		return facts, err
	}
	facts = append(facts, transfer.Fact{Name: "OPTIONS", Value: fmt.Sprintf("%d %s", response.StatusCode, transfer.Excerpt(response.Reason))})
	if server := response.GetHeader("Server"); server != nil {
		facts = append(facts, transfer.Fact{Name: "server", Value: transfer.Excerpt(server.Value())})
	}
	return facts, nil
}

func (g *Gateway) connect(ctx context.Context, reachable func(string)) (*conn, error) {
	proxy, err := g.resolve(ctx)
	if err != nil {
		return nil, err
	}
	if proxy == g.endpoint.Listen {
		return nil, transfer.Advise(errors.New("the listen option names the proxy's own address"), "It says where pushd listens, which needs a port of its own.")
	}
	c := &conn{Gateway: g, proxy: proxy, reachable: reachable}
	c.alive, c.fail = context.WithCancelCause(context.Background())
	c.transport = sip.NewTransportLayer(net.DefaultResolver, sip.NewParser(), nil)
	c.transactions = sip.NewTransactionLayer(c.transport)
	c.transactions.OnRequest(c.serve)
	err = c.listen(ctx, c.transport)
	if err != nil {
		c.Close()
		return nil, err
	}
	return c, nil
}

// resolve returns the proxy's first address of the listener's family.
func (g *Gateway) resolve(ctx context.Context) (netip.AddrPort, error) {
	host, portText, err := net.SplitHostPort(g.endpoint.HostPort)
	if err != nil {
		return netip.AddrPort{}, err
	}
	port, err := strconv.ParseUint(portText, 10, 16)
	if err != nil {
		return netip.AddrPort{}, err
	}
	family := "ip6"
	if g.endpoint.Listen.Addr().Is4() {
		family = "ip4"
	}
	addresses, err := net.DefaultResolver.LookupNetIP(ctx, family, host)
	if err != nil {
		return netip.AddrPort{}, transfer.Advise(err, "The proxy needs an address of the same IP version as the listen option.")
	}
	return netip.AddrPortFrom(addresses[0].Unmap(), uint16(port)), nil
}

// Check implements [transfer.Conn].
func (c *conn) Check(ctx context.Context) error {
	if !c.endpoint.Probe {
		return nil
	}
	_, err := c.probe(ctx)
	return err
}

// probe takes any final response, since only the proxy's presence is asked about.
func (c *conn) probe(ctx context.Context) (*sip.Response, error) {
	ctx, cancel := context.WithTimeout(ctx, c.probeTimeout())
	defer cancel()
	response, err := c.ask(ctx, c.newOptions())
	if errors.Is(err, errNoResponse) {
		return nil, transfer.Advise(errors.New("the proxy does not answer OPTIONS"),
			"Check its address and transport, and that it answers from that same address and port. If it drops OPTIONS, add probe=false.")
	}
	return response, err
}

// Settled implements [transfer.Conn].
func (*conn) Settled() {}

// Traits implements [transfer.Conn].
func (c *conn) Traits() transfer.Traits { return transfer.Traits{Confirms: c.awaitsAcks()} }

// Alive implements [transfer.Conn].
func (c *conn) Alive() context.Context { return c.alive }

// Close implements [transfer.Conn].
func (c *conn) Close() {
	c.fail(errors.New("the link was closed"))
	if c.socket != nil {
		c.socket.Close()
	}
	c.working.Wait()
	c.transactions.Close()
	c.transport.Close()
}
