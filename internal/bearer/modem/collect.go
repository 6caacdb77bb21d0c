package modem

import (
	"cmp"
	"context"
	"errors"
	"sync"
	"time"

	"github.com/pushd/pushd/internal/bearer"
	"github.com/pushd/pushd/smpp"
)

const (
	busTimeout  = 5 * time.Second
	collectWait = time.Second // before a report is looked at again
)

var errNotStored = errors.New("the bus has not stored the report")

// collector takes one connection's status reports to the core.
type collector struct {
	*conn
	source bearer.Source
}

// startCollecting returns what stops the collector. That gives it a moment to finish with
// the reports that it has.
func (c *conn) startCollecting(source bearer.Source) (stop func()) {
	const lastMoment = 2 * time.Second
	finish, abandon := context.WithCancel(context.Background())
	collecting, stopCollecting := context.WithCancel(finish)
	c.notices.signal() // for what was listed
	var running sync.WaitGroup
	running.Go(func() { (&collector{c, source}).run(collecting, finish) })
	return func() {
		defer abandon()
		defer time.AfterFunc(lastMoment, abandon).Stop()
		stopCollecting()
		running.Wait()
	}
}

func (c *collector) run(collecting, finish context.Context) {
	ticker := time.NewTicker(collectWait)
	defer ticker.Stop()
	for collecting.Err() == nil {
		select {
		case <-c.notices.arrived:
		case <-ticker.C:
		case <-collecting.Done():
		}
		err := errors.Join(c.acknowledge(finish), c.takeDirect(finish), c.readStored(finish), c.list(finish), c.takeStored(finish))
		if err != nil && c.Alive().Err() == nil {
			c.log.Warn("a status report could not be collected", "error", err)
		}
	}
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

func (c *collector) takeDirect(ctx context.Context) error {
	held := c.ledger.heldDirect()
	if len(held) == 0 {
		return nil
	}
	// A report may be for the segment under way, whose reference is not yet noted.
	err := c.talk(ctx, func() error { return nil })
	if err != nil {
		return err
	}
	for _, r := range held {
		owner, err := c.take(ctx, r)
		if err != nil {
			return err
		}
		if owner == foreign {
			c.metrics.Unmatched.Inc()
		}
		if owner == ours || owner == foreign {
			c.ledger.forget(r)
		}
	}
	return nil
}

// list looks through the memories, if anything has asked for that.
func (c *collector) list(ctx context.Context) error {
	wanted := c.notices.wantsListing.Swap(false)
	if !wanted {
		return nil
	}
	return c.talk(ctx, func() error { return c.listReports(ctx) })
}

// The stored reports are read, and deleted, many in one turn. A turn for each would fall
// behind the sender, and the modem's memory would fill.

// readStored reads the messages that were announced. Where there is no report, the
// memories are listed, since some modems name the wrong one.
func (c *collector) readStored(ctx context.Context) error {
	announced := c.notices.take()
	if len(announced) == 0 {
		return nil
	}
	return c.talk(ctx, func() (problem error) {
		for _, at := range append(announced, c.notices.take()...) {
			pdu, err := c.read(ctx, at)
			if !isRefusal(err) {
				problem = cmp.Or(problem, err)
			}
			r, isReport := parseReport(pdu)
			if isReport {
				c.stored[at] = r
			} else {
				c.notices.askForListing()
			}
		}
		return problem
	})
}

// takeStored deletes a report only once the core has it.
func (c *collector) takeStored(ctx context.Context) error {
	taken := map[location]report{}
	for at, r := range c.stored {
		owner, err := c.take(ctx, r)
		if err != nil {
			return errors.Join(err, c.removeAll(ctx, taken))
		}
		if owner == ours || owner == foreign {
			delete(c.stored, at)
		}
		if owner == ours {
			c.ledger.forget(r)
			taken[at] = r
		}
	}
	return c.removeAll(ctx, taken)
}

func (c *collector) removeAll(ctx context.Context, taken map[location]report) error {
	if len(taken) == 0 {
		return nil
	}
	return c.talk(ctx, func() (problem error) {
		for at, r := range taken {
			err := c.remove(ctx, at, r)
			problem = cmp.Or(problem, err)
		}
		return problem
	})
}

// take gives the core a report that is the account's own, and returns whose it is.
func (c *collector) take(ctx context.Context, r report) (owner, error) {
	ctx, cancel := context.WithTimeout(ctx, busTimeout)
	defer cancel()
	owner := c.ledger.ownerOf(r)
	if owner == inDoubt {
		tracked, err := c.source.Tracks(ctx, c.idOf(r.key()))
		// A segment that has gone meanwhile would be tracked under the same key.
		if !tracked || c.ledger.ownerOf(r) != inDoubt {
			return inDoubt, err
		}
		owner = ours
	}
	if owner != ours {
		return owner, nil
	}
	return ours, c.store(ctx, r)
}

// store returns once the report is safe on the bus.
func (c *collector) store(ctx context.Context, r report) error {
	receipt, final := c.receiptOf(r)
	if !final {
		c.metrics.Receipt(smpp.StateEnroute)
		return nil
	}
	result := make(chan bool, 1)
	c.source.Receive(receipt, func(stored bool) { result <- stored })
	select {
	case stored := <-result:
		if !stored {
			return errNotStored
		}
	case <-ctx.Done():
		return errNotStored
	}
	c.metrics.Receipt(smpp.State(receipt.State)) // their numbers are the same
	c.ledger.noteFinal(r)
	return nil
}
