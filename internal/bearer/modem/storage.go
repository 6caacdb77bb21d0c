package modem

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/pushd/pushd/internal/config"
)

// memory is one of the modem's stores for messages.
type memory struct {
	name        string
	used, total int // -1 where the modem does not tell
}

func (m memory) isFull() bool { return m.total > 0 && m.used >= m.total }

// eachMemory chooses in turn each memory that may hold a report, and calls visit. It
// passes over one that the modem refuses, unless the SIM is only busy.
func (c *conn) eachMemory(ctx context.Context, visit func(memory) error) error {
	offered, err := c.optional(ctx, "AT+CPMS=?")
	if err != nil {
		return err
	}
	readable, _, _ := strings.Cut(strings.Join(offered.find("+CPMS"), ","), ")")
	for _, name := range []string{"SR", "SM", "ME"} {
		if readable != "" && !strings.Contains(readable, name) {
			continue
		}
		chosen, err := c.choose(ctx, name)
		if err == nil {
			err = visit(chosen)
		}
		if err != nil && !isLastingRefusal(err) {
			return err
		}
	}
	return nil
}

func (c *conn) choose(ctx context.Context, name string) (memory, error) {
	lines, err := c.command(ctx, `AT+CPMS="`+name+`"`)
	counts := lines.find("+CPMS")
	return memory{name, numberIn(counts.at(0)), numberIn(counts.at(1))}, err
}

// listReports finds those that were not announced, or not rightly. It first runs before
// anything is sent, so that an old report cannot pass for that of a new segment.
func (c *conn) listReports(ctx context.Context) error {
	var full []string
	err := c.eachMemory(ctx, func(m memory) error {
		if m.isFull() {
			full = append(full, m.name)
		}
		listing, err := c.command(ctx, "AT+CMGL=4")
		if err != nil {
			return err
		}
		first := c.ledger.noteListed(m.name)
		for _, message := range listing.pdus("+CMGL") {
			c.noteListed(location{m.name, message.index}, message.pdu, first)
		}
		return nil
	})
	if len(full) > 0 && !slices.Equal(full, c.full) && c.account.Endpoint.Reports != config.ReportsDirect {
		c.log.Warn("a modem's memory is full, so status reports may be lost; delete its messages, or add reports=direct to the address", "memory", strings.Join(full, ","))
	}
	c.full = full
	return err
}

// noteListed gives a segment no report from a memory that is first listed after it went,
// unless the modem has announced that report.
func (c *conn) noteListed(at location, pdu []byte, firstListing bool) {
	r, isReport := parseReport(pdu)
	if !isReport || at.index < 0 || c.stored[at].pdu == r.pdu {
		return
	}
	switch owner := c.ledger.ownerOf(r); {
	case owner == foreign:
	case owner != inDoubt && firstListing:
		c.ledger.disown(r)
		c.keepForeign([]string{r.pdu})
	default:
		c.stored[at] = r
	}
}

// memories says in words how full they are.
func (c *conn) memories(ctx context.Context) (string, error) {
	var all []string
	err := c.eachMemory(ctx, func(m memory) error {
		switch text := fmt.Sprintf("%s %d of %d", m.name, m.used, m.total); {
		case m.isFull():
			all = append(all, text+" (full)")
		case m.total > 0:
			all = append(all, text)
		}
		return nil
	})
	return strings.Join(all, ", "), err
}

// read returns nil for a place that is empty. It chooses the memory each time, since a
// modem may have restarted.
func (c *conn) read(ctx context.Context, at location) ([]byte, error) {
	_, err := c.choose(ctx, at.memory)
	if err != nil {
		return nil, err
	}
	lines, err := c.command(ctx, fmt.Sprintf("AT+CMGR=%d", at.index))
	found := lines.pdus("+CMGR")
	if err != nil || len(found) == 0 {
		return nil, err
	}
	return found[0].pdu, nil
}

// remove looks again first, since the modem may have put another message in that place.
func (c *conn) remove(ctx context.Context, at location, r report) error {
	now, err := c.read(ctx, at)
	if err != nil || string(now) != r.pdu {
		return err
	}
	_, err = c.command(ctx, fmt.Sprintf("AT+CMGD=%d", at.index))
	return err
}
