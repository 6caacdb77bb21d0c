package modem

import (
	"context"
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/pushd/pushd/internal/config"
)

// The values of <ds> in AT+CNMI (TS 27.005 3.4.1).
const (
	reportsDirect = 1
	reportsStored = 2
)

var errReportsOffered = errors.New("the modem now hands over status reports, and is set up again")

// askForReports has the modem announce status reports. Received messages are always
// stored, never handed over, since pushd would drop them.
func (c *conn) askForReports(ctx context.Context) error {
	// A modem that has just started may refuse for a moment what it can do.
	err := poll(ctx, min(c.commandTimeout(), 3*time.Second), func() (passing bool, err error) {
		c.indications, err = c.findIndications(ctx)
		refused, isRefused := errors.AsType[*refusal](err)
		return isRefused && refused.cms != cmsNotSupported, err
	})
	if isLastingRefusal(err) {
		c.log.Warn("the modem hands over no status reports, so its pushes end as submitted", "error", err)
		return nil
	}
	if err != nil {
		return err
	}
	_, err = c.optional(ctx, "AT+CSMS=0") // in which the modem acknowledges by itself
	if err != nil {
		return err
	}
	service, err := c.optional(ctx, "AT+CSMS?")
	if err != nil {
		return err
	}
	c.acknowledges, c.traits.Confirms = service.find("+CSMS").at(0) == "1", true
	return c.listReports(ctx)
}

// findIndications returns the best form of AT+CNMI that the modem takes.
func (c *conn) findIndications(ctx context.Context) (command string, err error) {
	ways := map[config.Reports][]int{"": {reportsStored, reportsDirect}, config.ReportsStored: {reportsStored}, config.ReportsDirect: {reportsDirect}}
	for _, way := range ways[c.account.Endpoint.Reports] {
		for _, mode := range []int{2, 1} { // 2 keeps a notice while a command runs
			command = fmt.Sprintf("AT+CNMI=%d,1,0,%d,0", mode, way)
			_, err = c.command(ctx, command)
			if err == nil {
				return command, nil
			}
			if !isRefusal(err) {
				return "", err
			}
		}
	}
	return "", err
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

// checkStillNoReports ends a link that has no reports once it could have them.
func (c *conn) checkStillNoReports(ctx context.Context) error {
	if c.traits.Confirms || c.account.Receipts == config.ReceiptsNone {
		return nil
	}
	_, err := c.findIndications(ctx)
	switch {
	case err == nil:
		return errReportsOffered
	case isRefusal(err):
		return nil
	}
	return err
}

var valueList = regexp.MustCompile(`\([^)]*\)|[^,()]+`)

// offeredReports says in words which kinds the modem offers, and changes nothing.
func (c *conn) offeredReports(ctx context.Context) (string, error) {
	const ds = 3
	lines, err := c.optional(ctx, "AT+CNMI=?")
	parameters := fields(valueList.FindAllString(strings.Join(lines.find("+CNMI"), ","), -1))
	switch stored, direct := offers(parameters.at(ds), reportsStored), offers(parameters.at(ds), reportsDirect); {
	case len(parameters) == 0:
		return notTold, err
	case stored && direct:
		return "stored or direct", err
	case stored:
		return "stored", err
	case direct:
		return "direct", err
	}
	return "none are offered, so delivery may not be confirmed", err
}

// offers reads a list such as (0,1) or (0-2).
func offers(list string, value int) bool {
	for span := range strings.SplitSeq(strings.Trim(list, "()"), ",") {
		low, high, _ := strings.Cut(span, "-")
		if low == strconv.Itoa(value) || numberIn(low) <= value && value <= numberIn(high) {
			return true
		}
	}
	return false
}
