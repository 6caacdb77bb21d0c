package modem

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/pushd/pushd/internal/config"
)

// askForReports has the modem announce status reports. Received messages are always
// stored, never handed over, since pushd would drop them.
func (c *conn) askForReports(ctx context.Context) error {
	_, err := c.optional(ctx, "AT+CSMS=0") // in which the modem acknowledges by itself
	if err != nil {
		return err
	}
	service, err := c.optional(ctx, "AT+CSMS?")
	if err != nil {
		return err
	}
	c.acknowledges = service.find("+CSMS").at(0) == "1"
	for _, command := range indicationsFor(c.account.Endpoint.Reports) {
		_, err = c.command(ctx, command)
		if err == nil {
			c.indications, c.traits.Confirms = command, true
			return c.listReports(ctx)
		}
		if refused, isRefused := errors.AsType[*refusal](err); !isRefused || refused.simIsBusy() {
			return err
		}
	}
	c.log.Warn("the modem hands over no status reports, so its pushes end as submitted", "error", err)
	return nil
}

// renewReports repeats what a restart of the modem undoes.
func (c *conn) renewReports(ctx context.Context) (err error) {
	if c.indications == "" {
		return nil
	}
	if !c.acknowledges {
		_, err = c.optional(ctx, "AT+CSMS=0")
	}
	if err != nil {
		return err
	}
	_, err = c.command(ctx, c.indications)
	return err
}

// indicationsFor returns the forms of AT+CNMI to try, the best first.
func indicationsFor(wanted config.Reports) (commands []string) {
	const direct, stored = 1, 2
	ways := map[config.Reports][]int{"": {stored, direct}, config.ReportsStored: {stored}, config.ReportsDirect: {direct}}[wanted]
	for _, way := range ways {
		for _, mode := range []int{2, 1} { // 2 keeps a notice while a command runs
			commands = append(commands, fmt.Sprintf("AT+CNMI=%d,1,0,%d,0", mode, way))
		}
	}
	return commands
}

// listReports finds those that came while nobody listened. It runs before anything is
// sent, so that an old report cannot pass for that of a new segment.
func (c *conn) listReports(ctx context.Context) error {
	offered, err := c.optional(ctx, "AT+CPMS=?")
	if err != nil {
		return err
	}
	readable, _, _ := strings.Cut(strings.Join(offered.find("+CPMS"), ","), ")")
	for _, memory := range []string{"SR", "SM", "ME"} {
		if readable != "" && !strings.Contains(readable, memory) {
			continue
		}
		listing, err := c.inMemory(ctx, memory, "AT+CMGL=4")
		if err != nil && !isRefusal(err) {
			return err
		}
		for _, message := range listing.pdus("+CMGL") {
			r, isReport := parseReport(message.pdu)
			if !isReport || message.index < 0 {
				continue
			}
			owner := c.ledger.ownerOf(r)
			if owner != foreign {
				c.notices.add(location{memory, message.index})
			}
		}
	}
	return nil
}

// inMemory chooses the memory each time, since a modem may have restarted.
func (c *conn) inMemory(ctx context.Context, memory, command string) (reply, error) {
	_, err := c.command(ctx, `AT+CPMS="`+memory+`"`)
	if err != nil {
		return nil, err
	}
	return c.command(ctx, command)
}

// read returns nil for a place that is empty.
func (c *conn) read(ctx context.Context, at location) ([]byte, error) {
	lines, err := c.inMemory(ctx, at.memory, fmt.Sprintf("AT+CMGR=%d", at.index))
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
