package ctl

import (
	"context"
	"fmt"
	"strconv"

	"github.com/pushd/pushd/internal/control"
)

type accountsCommand struct{}

func (accountsCommand) Run(run *invocation) error {
	return onControl(run, func(ctx context.Context, client control.Client) error {
		overview, err := client.Overview(ctx)
		if err != nil {
			return err
		}
		show(run.printer, overview, describeOverview(overview)...)
		return unanswered(overview.Silent, "its links are not shown")
	})
}

func describeOverview(overview control.Overview) (lines []string) {
	for _, account := range overview.Accounts {
		heading := fmt.Sprintf("%s: %d waiting for a link", account.Name, account.Backlog)
		if account.Pause != nil {
			heading += fmt.Sprintf("; PAUSED by %s since %s", account.Pause.By, account.Pause.Since.Local().Format(timeLayout))
		}
		lines = append(lines, heading)
		if len(account.Links) == 0 {
			lines = append(lines, "  No instance has this account now.")
		}
		for _, link := range account.Links {
			lines = append(lines, describeLink(link)...)
		}
	}
	for _, origin := range overview.Origins {
		lines = append(lines, fmt.Sprintf("origin %s: %d waiting for its rate, or for a link", origin.Name, origin.Backlog))
	}
	return append(lines, fmt.Sprintf("%d new in the queue, for any account", overview.New))
}

func describeLink(link control.Link) []string {
	binds := fmt.Sprintf("%d of %d binds up", link.BindsUp, link.Binds)
	if link.Receivers > 0 {
		binds += fmt.Sprintf(", %d of %d receiver binds up", link.ReceiversUp, link.Receivers)
	}
	if link.Draining {
		binds = "draining after a reload; it then binds with its new settings"
	}
	limit := "no limit"
	if link.Rate > 0 {
		limit = "limit " + perSecond(link.Rate)
	}
	if link.Throttled {
		limit += ", slowed by the SMSC"
	}
	lines := []string{
		fmt.Sprintf("  %s to %s: %s", link.Instance, link.Addr, binds),
		fmt.Sprintf("    %s segments a second (%s), %d unanswered", perSecond(link.Sending), limit, link.InFlight),
	}
	if link.Blocked != "" {
		lines = append(lines, "    Blocked by the SMSC: "+link.Blocked)
	}
	if link.LastError != "" {
		lines = append(lines, fmt.Sprintf("    Last error, %s: %s", link.LastErrorAt.Local().Format(timeLayout), link.LastError))
	}
	return lines
}

func perSecond(rate float64) string {
	if rate >= 100 {
		return strconv.FormatFloat(rate, 'f', 0, 64)
	}
	return strconv.FormatFloat(rate, 'g', 3, 64)
}
