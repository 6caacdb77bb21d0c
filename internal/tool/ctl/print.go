package ctl

import (
	"encoding/json"
	"fmt"
	"io"
	"strings"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/tool/printable"
)

const timeLayout = "2006-01-02 15:04:05.000"

type printer struct {
	out  io.Writer
	json bool
}

// show prints value as JSON, or else the lines, made safe for a terminal.
func show[T any](p printer, value T, lines ...string) {
	if p.json {
		data, _ := json.Marshal(value) // plain fields cannot fail
		fmt.Fprintln(p.out, printable.JSON(data))
		return
	}
	p.say(lines...)
}

// say prints lines that only a person needs.
func (p printer) say(lines ...string) {
	for _, line := range lines {
		if !p.json {
			fmt.Fprintln(p.out, printable.Line(line))
		}
	}
}

func (p printer) event(e bus.Event) {
	if p.json {
		fmt.Fprintln(p.out, printable.JSON(e.Msg().Data))
		return
	}
	line := fmt.Sprintf("%s  %-9s  %s to %s", e.Time.Local().Format(timeLayout), e.State, e.ID, e.To)
	if e.State == bus.Submitted {
		line += fmt.Sprintf(", %s through %s", count(e.Segments, "segment"), e.SMSC)
	}
	if e.State == bus.Submitted && strings.Join(e.SMSCIDs, "") != "" {
		line += " as " + strings.Join(e.SMSCIDs, " ")
	}
	if e.Attempt > 1 {
		line += fmt.Sprintf(", attempt %d", e.Attempt)
	}
	if !e.Next.IsZero() {
		line += ", again at " + e.Next.Local().Format(timeLayout)
	}
	p.say(line)
	if e.Reason != "" {
		p.say(fmt.Sprintf("    %s: %s", e.Reason, e.Detail))
	} else if e.Detail != "" {
		p.say("    " + e.Detail)
	}
	if e.State == bus.Submitted || e.State == bus.Rejected {
		for _, warning := range e.Warnings {
			p.say("    warning: " + warning)
		}
	}
}

func count(n int, thing string) string {
	if n == 1 {
		return "1 " + thing
	}
	return fmt.Sprintf("%d %ss", n, thing)
}
