package modem

import (
	"cmp"
	"context"
	"errors"
	"sync"
	"time"

	"github.com/pushd/pushd/internal/bearer"
	"github.com/pushd/pushd/smpp"
	"github.com/pushd/pushd/sms"
)

const (
	busTimeout  = 5 * time.Second
	collectWait = time.Second // before a report is tried again
)

var errNotStored = errors.New("the bus has not stored the report")

// collector takes one connection's status reports to the core.
type collector struct {
	*conn
	source bearer.Source
	// unsettled has the stored reports that have been read, and may be the account's.
	unsettled map[location]storedReport
}

type storedReport struct {
	pdu    []byte
	report *sms.StatusReport
}

// startCollecting returns what stops the collector. That gives it a moment to delete a
// report which it has stored.
func (c *conn) startCollecting(source bearer.Source) (stop func()) {
	const lastMoment = 2 * time.Second
	finish, abandon := context.WithCancel(c.Alive())
	collecting, stopCollecting := context.WithCancel(finish)
	var running sync.WaitGroup
	running.Go(func() { (&collector{c, source, map[location]storedReport{}}).run(collecting, finish) })
	return func() {
		defer abandon()
		defer time.AfterFunc(lastMoment, abandon).Stop()
		stopCollecting()
		running.Wait()
	}
}

func (c *collector) run(collecting, ctx context.Context) {
	ticker := time.NewTicker(collectWait)
	defer ticker.Stop()
	for collecting.Err() == nil {
		err := errors.Join(c.storeDirect(), c.acknowledge(ctx), c.readStored(ctx), c.claimStored(ctx))
		if err != nil && ctx.Err() == nil {
			c.log.Warn("a status report could not be collected", "error", err)
		}
		select {
		case <-c.notices.arrived:
		case <-ticker.C:
		case <-collecting.Done():
		}
	}
	err := c.storeDirect()
	if err != nil {
		c.log.Warn("a status report waits for the next connection to the modem", "error", err)
	}
}

func (c *collector) storeDirect() error {
	for report := c.ledger.firstDirect(); report != nil; report = c.ledger.firstDirect() {
		err := c.store(report)
		if err != nil {
			return err
		}
		c.ledger.dropFirstDirect()
	}
	return nil
}

// store returns once the report is safe on the bus.
func (c *collector) store(report *sms.StatusReport) error {
	receipt, final := c.receiptOf(report)
	if !final {
		c.metrics.Receipt(smpp.StateEnroute)
		return nil
	}
	result := make(chan bool, 1)
	c.source.Receive(receipt, func(stored bool) { result <- stored })
	select {
	case stored := <-result:
		if stored {
			c.metrics.Receipt(smpp.State(receipt.State)) // their numbers are the same
			return nil
		}
	case <-time.After(busTimeout):
	}
	return errNotStored
}

// acknowledge does not wait for the bus. A modem that misses its acknowledgement stops
// announcing reports (TS 27.005 3.4.4), so that is asked for again after a refusal.
func (c *collector) acknowledge(ctx context.Context) error {
	owed := c.notices.unacknowledged.Swap(0)
	if owed == 0 || !c.acknowledges {
		return nil
	}
	return c.talk(ctx, func() (err error) {
		for ; owed > 0 && err == nil; owed-- {
			_, err = c.command(ctx, "AT+CNMA")
		}
		if isRefusal(err) {
			_, err = c.command(ctx, c.indications)
		}
		return err
	})
}

// readStored reads the messages that were announced. One that the modem refuses to show
// is left until the next connection, unless the SIM is only busy.
func (c *collector) readStored(ctx context.Context) (problem error) {
	for _, at := range c.notices.take() {
		var pdu []byte
		err := c.talk(ctx, func() (err error) {
			pdu, err = c.read(ctx, at)
			return err
		})
		if refused, isRefused := errors.AsType[*refusal](err); isRefused && refused.simIsBusy() {
			c.notices.put(at)
		}
		problem = cmp.Or(problem, err)
		if report := parseReport(pdu); report != nil {
			c.unsettled[at] = storedReport{pdu, report}
		}
	}
	return problem
}

// claimStored stores and deletes the reports that are the account's own.
func (c *collector) claimStored(ctx context.Context) error {
	for at, found := range c.unsettled {
		owner, err := c.ownerOf(ctx, found)
		switch owner {
		case ours:
			err = c.claim(ctx, at, found)
		case foreign:
			delete(c.unsettled, at)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (c *collector) claim(ctx context.Context, at location, found storedReport) error {
	err := c.store(found.report)
	if err != nil {
		return err
	}
	delete(c.unsettled, at)
	c.ledger.forget(found.pdu)
	return c.talk(ctx, func() error { return c.remove(ctx, at, found.pdu) })
}

func (c *collector) ownerOf(ctx context.Context, found storedReport) (owner, error) {
	key := keyOfReport(found.report)
	owner := c.ledger.ownerOf(found.pdu, key)
	if owner != inDoubt {
		return owner, nil
	}
	ctx, cancel := context.WithTimeout(ctx, busTimeout)
	defer cancel()
	tracked, err := c.source.Tracks(ctx, key)
	// A segment that has gone meanwhile would be tracked under the same key.
	if tracked && c.ledger.ownerOf(found.pdu, key) == inDoubt {
		return ours, nil
	}
	return inDoubt, err
}
