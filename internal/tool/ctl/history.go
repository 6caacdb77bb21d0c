package ctl

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"
	"text/tabwriter"
	"time"

	"github.com/alecthomas/kong"
	"github.com/nats-io/nats.go"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/duration"
	"github.com/pushd/pushd/internal/historydb"
	"github.com/pushd/pushd/internal/tool/printable"
)

// historyCommands work on the history database.
type historyCommands struct {
	Search searchCommand `cmd:"" help:"Find pushes in the history, newest first, or export them."`
	Erase  eraseCommand  `cmd:"" help:"Remove every push to a subscriber from the history."`
}

type searchCommand struct {
	To            string `placeholder:"NUMBER" help:"The handset, in any form."`
	ID            string `placeholder:"ID" help:"The push's id."`
	TransactionID string `placeholder:"ID" help:"The PDU's transaction id or message id."`
	SMSCID        string `name:"smsc-id" placeholder:"ID" help:"The SMSC's id for any segment."`
	State         string `placeholder:"STATE" help:"The newest state, such as failed."`
	Reason        string `placeholder:"REASON" help:"Its reason, such as undeliverable."`
	Origin        string `placeholder:"NAME" help:"The publisher."`
	SMSC          string `placeholder:"NAME" help:"The account."`
	Since         string `placeholder:"TIME" help:"Published then or later: an age such as 2h or 7d, a local date or time such as 2026-01-02 15:04, or RFC 3339."`
	Until         string `placeholder:"TIME" help:"Published before then."`

	Limit  *int   `placeholder:"N" xor:"extent" help:"How many to show, up to 1000. Default: 50."`
	Cursor string `placeholder:"TEXT" help:"Go on where an earlier search stopped."`
	Format string `placeholder:"csv|jsonl" xor:"extent" help:"Export all that match."`
}

// Validate refuses an empty flag, with which a script's unset variable would export every push.
func (c *searchCommand) Validate(line *kong.Context) error {
	for _, flag := range line.Selected().Flags {
		given := slices.ContainsFunc(line.Path, func(step *kong.Path) bool { return step.Flag == flag })
		if given && flag.Target.IsZero() {
			return fmt.Errorf("--%s is empty; give it a value, or leave it out", flag.Name)
		}
	}
	if c.Limit != nil && *c.Limit < 1 {
		return fmt.Errorf("--limit is %d; it must be from 1 to %d", *c.Limit, historydb.MaxLimit)
	}
	return nil
}

func (c *searchCommand) query(now time.Time) (historydb.Query, error) {
	since, sinceErr := parseMoment("--since", c.Since, now)
	until, untilErr := parseMoment("--until", c.Until, now)
	query := historydb.Query{
		To: c.To, ID: c.ID, TransactionID: c.TransactionID, SMSCID: c.SMSCID, State: bus.State(c.State), Reason: bus.Reason(c.Reason),
		Origin: c.Origin, SMSC: c.SMSC, Since: since, Until: until, Cursor: c.Cursor,
	}
	if c.Limit != nil {
		query.Limit = *c.Limit
	}
	return query, cmp.Or(sinceErr, untilErr, query.Check())
}

func parseMoment(flag, text string, now time.Time) (time.Time, error) {
	moment, err := duration.Moment(text, now)
	if err != nil {
		return time.Time{}, fmt.Errorf("%s is %.40q; it %w", flag, text, err)
	}
	return moment, nil
}

func (c *searchCommand) Run(run *invocation) error {
	query, err := c.query(time.Now())
	format := historydb.Format(c.Format)
	if err == nil && format != "" {
		err = format.Check()
	}
	if err != nil {
		return usageError(err.Error())
	}
	return run.onHistory(func(history historydb.Client) error {
		if format != "" {
			coverage, err := history.Export(run.ctx, run.out, format, query)
			if err == nil {
				run.note(coverage.String())
			}
			return err
		}
		page, err := history.Search(run.ctx, query)
		if err != nil {
			return err
		}
		return run.showPage(query, page)
	})
}

func (run *invocation) showPage(query historydb.Query, page historydb.Page) error {
	if len(page.Pushes) == 0 {
		return &exitError{exitFailure, "no push matches; " + query.Unmatched(page.Coverage.String())}
	}
	err := run.pushes(page.Pushes)
	if page.Next != "" {
		run.note("more pushes match; add --cursor " + page.Next)
	}
	if len(page.Coverage.Faults()) > 0 {
		run.note(page.Coverage.String())
	}
	return err
}

func (p printer) pushes(pushes []historydb.Push) error {
	if p.json {
		for _, push := range pushes {
			show(p, push)
		}
		return nil
	}
	table := tabwriter.NewWriter(p.out, 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, "PUBLISHED\tSTATE\tTO\tORIGIN\tSMSC\tID\tREASON")
	for _, push := range pushes {
		why := strings.Trim(string(push.Reason)+": "+push.Detail, ": ")
		cells := []string{push.Published.Local().Format(timeLayout), string(push.State), cmp.Or(push.Dialled, push.To), push.Origin, push.SMSC, push.ID, why}
		for i, cell := range cells {
			cells[i] = printable.Line(cmp.Or(cell, "-"))
		}
		fmt.Fprintln(table, strings.Join(cells, "\t"))
	}
	return table.Flush()
}

type eraseCommand struct {
	Number string `arg:"" help:"The subscriber's number, in any form."`
}

func (c *eraseCommand) Run(run *invocation) error {
	return run.onHistory(func(history historydb.Client) error {
		erased, err := history.Erase(run.ctx, c.Number)
		if errors.Is(err, historydb.ErrBadQuery) {
			return usageError(err.Error())
		}
		if err != nil {
			return err
		}
		show(run.printer, erased, fmt.Sprintf("Pushes to %s erased from the history: %d.", erased.Number, erased.Pushes))
		if erased.Spared > 0 {
			run.say(fmt.Sprintf("Left, since their national number also fits another country: %d.", erased.Spared))
		}
		run.say("The bus keeps its own events for PUSHD_STATUS_MAX_AGE, and failed pushes for PUSHD_FAILED_MAX_AGE.")
		return nil
	})
}

func (run *invocation) onHistory(command func(historydb.Client) error) error {
	return run.onConn(func(conn *nats.Conn, _ string) error { return command(historydb.Client{Conn: conn}) })
}

// note tells a person something beside the output, which a program may be reading.
func (run *invocation) note(text string) { fmt.Fprintln(run.errOut, "pushctl:", printable.Line(text)) }
