// Package modem sends short messages through a GSM modem in PDU mode (TS 27.005), on a
// serial port or TCP, and collects their status reports.
package modem

import (
	"cmp"
	"context"
	"crypto/rand"
	"crypto/sha256"
	"encoding/base32"
	"log/slog"
	"time"

	"github.com/pushd/pushd/internal/bearer"
	"github.com/pushd/pushd/internal/bearer/dialogue"
	"github.com/pushd/pushd/internal/bearer/transfer"
	"github.com/pushd/pushd/internal/config"
	"github.com/pushd/pushd/internal/loop"
	"github.com/pushd/pushd/internal/observe/metrics"
)

// Modem is the transport. It holds what outlasts a connection.
type Modem struct {
	account *config.Account
	folder  string // for the notes of tried PINs and of foreign reports
	metrics *metrics.Account
	log     *slog.Logger
	ledger  ledger
}

// New returns a modem that is not yet open.
func New(account *config.Account, folder string, m *metrics.Account, log *slog.Logger) *Modem {
	return &Modem{account: account, folder: folder, metrics: m, log: log}
}

// commandTimeout is for all but the network's answer to a segment.
func (m *Modem) commandTimeout() time.Duration { return min(m.account.ResponseTimeout, 30*time.Second) }

// conn is one connection.
type conn struct {
	*Modem
	*dialogue.Dialogue
	talking loop.Lock
	traits  transfer.Traits
	notices notices
	sim     string // its mark in the ids of segments

	// indications is the AT+CNMI that the modem took, if reports are wanted.
	indications string
	// acknowledges means that each direct report needs AT+CNMA.
	acknowledges bool
	// stored has the reports that have been read from the modem, and may be the account's.
	// It belongs to the collector, once that runs.
	stored map[location]report
	// full names the memories that were full at the last listing.
	full []string
	// stopCollecting returns once the reports are no longer read.
	stopCollecting func()
}

func (m *Modem) connect(ctx context.Context) (*conn, error) {
	port, err := m.openPort(ctx)
	if err != nil {
		return nil, err
	}
	c := &conn{Modem: m, talking: loop.NewLock(), stored: map[location]report{}, stopCollecting: func() {}}
	c.notices = notices{ledger: &m.ledger, metrics: m.metrics, arrived: make(chan struct{}, 1)}
	c.Dialogue = dialogue.New(port, dialogue.OfModem, c.notices.hear)
	err = c.greet(ctx)
	if err != nil {
		c.Close()
		return nil, err
	}
	return c, nil
}

// Open implements [transfer.Transport].
func (m *Modem) Open(ctx context.Context, source bearer.Source) (transfer.Conn, error) {
	err := m.recallForeign()
	if err != nil {
		return nil, err
	}
	c, err := m.connect(ctx)
	if err != nil {
		return nil, err
	}
	err = c.prepare(ctx)
	if err != nil {
		c.Close()
		return nil, err
	}
	if c.traits.Confirms {
		c.stopCollecting = c.startCollecting(source)
	}
	return c, nil
}

func (c *conn) prepare(ctx context.Context) error {
	_, err := c.unlock(ctx)
	if err != nil {
		return err
	}
	err = c.checkReady(ctx)
	if err != nil {
		return err
	}
	err = c.identify(ctx)
	if err != nil {
		return err
	}
	_, err = c.optional(ctx, "AT+CMMS=2") // keeps the radio link up between segments
	if err != nil || c.account.Receipts == config.ReceiptsNone {
		return err
	}
	return c.askForReports(ctx)
}

// identify tells this SIM from others. A handset joins segments by their sender, so all of a
// push must go through one SIM, and each SIM counts its references by itself.
func (c *conn) identify(ctx context.Context) error {
	const enough = 4
	lines, err := c.command(ctx, "AT+CIMI")
	if err != nil && !isLastingRefusal(err) {
		return err
	}
	imsi := lines.digits("+CIMI")
	c.traits.Host = digest(cmp.Or(imsi, rand.Text()))
	c.sim = digest(cmp.Or(imsi, c.account.Endpoint.Device+c.account.Endpoint.HostPort))[:enough]
	c.ledger.noteSIM(c.sim)
	return nil
}

// idOf returns the id that the core knows a segment by.
func (c *conn) idOf(key string) string { return key + "-" + c.sim }

// digest names something without showing it, mostly in letters, which a log does not mask.
func digest(text string) string {
	sum := sha256.Sum256([]byte(text))
	return base32.StdEncoding.EncodeToString(sum[:])[:12]
}

// Check implements [transfer.Conn]. A modem that has restarted by itself has forgotten
// its settings, so those that matter are made again.
func (c *conn) Check(ctx context.Context) error {
	c.notices.askForListing() // some modems announce nothing
	return c.talk(ctx, func() error {
		err := c.check(ctx)
		if err != nil {
			return err
		}
		return c.checkStillNoReports(ctx)
	})
}

func (c *conn) check(ctx context.Context) error {
	_, err := c.optional(ctx, "AT+CMEE=1")
	if err != nil {
		return err
	}
	_, err = c.simState(ctx)
	if err != nil {
		return err
	}
	err = c.checkReady(ctx)
	if err != nil {
		return err
	}
	return c.renewReports(ctx)
}

// checkReady needs a SIM that is unlocked.
func (c *conn) checkReady(ctx context.Context) error {
	err := c.enterPDUMode(ctx)
	if err != nil {
		return err
	}
	_, err = c.registration(ctx)
	if err != nil {
		return err
	}
	_, err = c.serviceCentre(ctx)
	return err
}

func (c *conn) enterPDUMode(ctx context.Context) error {
	_, err := c.command(ctx, "AT+CMGF=0")
	if isLastingRefusal(err) {
		return transfer.Advise(err, "A push needs PDU mode, which this modem or this port of it does not offer now.")
	}
	return err
}

// Settled implements [transfer.Conn].
func (c *conn) Settled() {
	c.ledger.noteSettled()
	c.notices.signal()
}

// Traits implements [transfer.Conn].
func (c *conn) Traits() transfer.Traits { return c.traits }

// Close implements [transfer.Conn].
func (c *conn) Close() {
	c.stopCollecting()
	c.Dialogue.Close()
}
