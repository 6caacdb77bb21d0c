package invariant

import (
	"fmt"
	"slices"
	"strings"

	"github.com/pushd/pushd/bus"
)

// final returns the push's first final event, or nil.
func (p *record) final() *bus.Event {
	for _, event := range p.events {
		if event.Final {
			return event
		}
	}
	return nil
}

func (p *record) checkEnded() error {
	if p.final() == nil && !p.MayBeErased {
		return p.breach("it never ended")
	}
	return nil
}

func (p *record) checkFinalIsLast() error {
	final := p.final()
	if final != nil && final != p.events[len(p.events)-1] {
		return p.breach("an event follows the final one")
	}
	return nil
}

func (p *record) checkForward() error {
	attempt := 0   // of the last outcome of a submit
	submitted := 0 // how often the whole push is known to have been accepted
	for i, event := range p.events {
		if slices.ContainsFunc(p.events[:i], func(earlier *bus.Event) bool { return sameStep(earlier, event) }) {
			return p.breach("%s is stored twice", event.State)
		}
		if event.State == bus.Delivered {
			submitted = max(submitted, 1)
		}
		if isSentAgain(event) {
			submitted--
		}
		if !isSubmitOutcome(event) {
			continue // a receipt's verdict may be about an earlier attempt
		}
		if event.Attempt < attempt {
			return p.breach("attempt %d follows attempt %d", event.Attempt, attempt)
		}
		if submitted > p.Resends {
			return p.breach("%s follows its acceptance, with no resend to come", event.State)
		}
		attempt = event.Attempt
		if event.State == bus.Submitted {
			submitted++
		}
	}
	return nil
}

// sameStep leaves out the time, which differs when two instances report one step.
func sameStep(a, b *bus.Event) bool {
	return a.State == b.State && a.Reason == b.Reason && a.Attempt == b.Attempt
}

func isSubmitOutcome(event *bus.Event) bool {
	refused := event.State == bus.Failed && event.Reason == bus.Refused
	return refused || event.State == bus.Retrying && !isSentAgain(event) || event.State == bus.Submitted
}

// isSentAgain reports whether an event says that a receipt has the push go again.
func isSentAgain(event *bus.Event) bool {
	return event.State == bus.Retrying && event.Reason == bus.Undeliverable
}

func (p *record) timesSentAgain() (times int) {
	for _, event := range p.events {
		if isSentAgain(event) {
			times++
		}
	}
	return times
}

// checkSentAgainForCause wants a receipt of that very submission to tell of a failure.
func (p *record) checkSentAgainForCause() error {
	for _, event := range p.events {
		undelivered := func(s *Segment) bool {
			return slices.Contains(event.SMSCIDs, s.SMSCID) && (s.Receipt == ReceiptFailed || s.Receipt == ReceiptExpired)
		}
		if isSentAgain(event) && !slices.ContainsFunc(p.segments, undelivered) {
			return p.breach("no receipt says that attempt %d failed", event.Attempt)
		}
	}
	return nil
}

// breach returns an error that ends with the push's history.
func (p *record) breach(format string, args ...any) error {
	steps := make([]string, len(p.events))
	for i, event := range p.events {
		steps[i] = fmt.Sprintf("%s#%d", event.State, event.Attempt)
		if event.Reason != "" {
			steps[i] += " " + string(event.Reason)
		}
		if event.Final {
			steps[i] += " (final)"
		}
	}
	return fmt.Errorf("%s [%s]", fmt.Sprintf(format, args...), strings.Join(steps, ", "))
}
