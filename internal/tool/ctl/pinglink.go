package ctl

import (
	"context"
	"fmt"
	"strings"
	"time"

	"github.com/pushd/pushd/internal/bearer/transfer"
	"github.com/pushd/pushd/internal/config"
)

// describe pings an account that is not SMPP, prints what it found, and reports whether
// the link could send.
func (c *pingCommand) describe(run *invocation, account *config.Account, link *transfer.Link) bool {
	ctx, cancel := context.WithTimeout(run.ctx, c.Timeout)
	defer cancel()
	began := time.Now()
	facts, err := link.Describe(ctx)
	result := pingResult{SMSC: account.Name, Addr: account.Addr, Bind: string(account.Endpoint.Kind), OK: err == nil, Details: map[string]string{}}
	result.Milliseconds = float64(time.Since(began).Microseconds()) / 1000
	lines := []string{fmt.Sprintf("%s: %s is ready, after %.1f ms", result.SMSC, result.Addr, result.Milliseconds)}
	if err != nil {
		result.Error, result.Advice = err.Error(), transfer.Advice(err)
		lines[0] = fmt.Sprintf("%s: %s cannot send: %s", result.SMSC, result.Addr, result.Error)
	}
	if result.Advice != "" {
		lines = append(lines, "    "+result.Advice)
	}
	for _, fact := range facts {
		result.Details[strings.ReplaceAll(strings.ToLower(fact.Name), " ", "_")] = fact.Value
		lines = append(lines, fmt.Sprintf("    %-16s %s", fact.Name+":", fact.Value))
	}
	show(run.printer, result, lines...)
	return result.OK
}
