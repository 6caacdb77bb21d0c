package sim

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/jet/store"
	"github.com/pushd/pushd/internal/testing/invariant"
)

// Report is how one run went.
type Report struct {
	Seed       uint64
	Violations []invariant.Violation
	// KnownGaps are the violations that the core is known to commit.
	KnownGaps []invariant.Violation
	// Complaints are failures that the invariants do not cover, such as a stall.
	Complaints []string
	Journal    []Entry
	// Reached counts the faults, final events and replies to cancels, by name.
	Reached map[string]int

	settings settings
}

// Failed reports whether anything went wrong.
func (r Report) Failed() bool { return len(r.Violations)+len(r.Complaints) > 0 }

// String gives the failures, and the journal of the faults and of the first push
// that failed.
func (r Report) String() string {
	lines := slices.Clone(r.Complaints)
	for _, violation := range r.Violations {
		lines = append(lines, violation.String())
	}
	lines = append(lines, fmt.Sprintf("settings: %+v", r.settings))
	for _, entry := range r.Journal {
		if entry.PushID == "" || len(r.Violations) > 0 && entry.PushID == r.Violations[0].PushID {
			lines = append(lines, entry.String())
		}
	}
	return strings.Join(lines, "\n")
}

// unfinished says what the run still waits for, or nothing. It needs the lock.
func (w *world) unfinished() string {
	switch {
	case w.unplayed > 0:
		return "steps of the plan are left"
	case time.Now().Before(w.troubledUntil):
		return "a fault goes on"
	case w.smsc.owed > 0:
		return "receipts are not confirmed"
	}
	for _, name := range workStreams {
		left := w.jet.named(name).page(store.Query{Subject: ">", Limit: 1}, time.Now())
		if len(left) > 0 {
			return fmt.Sprintf("%s still holds %s %s %q", name, left[0].Subject, left[0].Header.Get(bus.HeaderID), left[0].Data)
		}
	}
	if len(w.finals()) < len(w.seen.Pushes) {
		return "pushes have no final event"
	}
	return ""
}

// checkHealth is for a time when no fault can excuse a stall. It needs the lock.
func (w *world) checkHealth() {
	for _, i := range w.slots {
		if i == nil || i.core == nil || i.dead() {
			continue
		}
		stall := i.core.Health.Stall()
		text := i.name + " reports a stall of " + stall.Subject
		if stall.For > 0 && !slices.Contains(w.complaints, text) {
			w.complain(text)
		}
	}
}

// checkReloadsDelayNothing finds a push that lay in transit until the server gave it out
// again. It needs the lock.
func (w *world) checkReloadsDelayNothing() {
	for kind := range reload {
		if w.injected[kind] > 0 {
			return
		}
	}
	if len(w.handedOn) > 0 {
		w.complain(fmt.Sprint("with no fault but reloads, these were handed out again: ", w.handedOn))
	}
}

func (w *world) finals() map[string]*bus.Event {
	finals := map[string]*bus.Event{}
	for i := range w.seen.Events {
		if event := &w.seen.Events[i]; event.Final {
			finals[event.ID] = event
		}
	}
	return finals
}

func (w *world) report() Report {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.checkReloadsDelayNothing()
	finals := w.finals()
	for i, push := range w.seen.Pushes {
		w.seen.Pushes[i].MayBeUnknown = w.excusesUnknown(finals[push.ID])
	}
	w.seen.MaxRepeats = w.mayRepeat
	report := Report{Seed: w.seed, Complaints: w.complaints, Journal: w.journal, Reached: w.reached(), settings: w.settings}
	for _, violation := range invariant.Check(w.seen) {
		if !w.options.Strict && w.isKnownGap(violation, finals[violation.PushID]) {
			report.KnownGaps = append(report.KnownGaps, violation)
			continue
		}
		report.Violations = append(report.Violations, violation)
	}
	return report
}

func (w *world) reached() map[string]int {
	reached := map[string]int{}
	for kind, count := range w.injected {
		reached[faultTraits[kind].name] += count
	}
	for _, final := range w.finals() {
		reached[strings.TrimSpace("end "+string(final.State)+" "+string(final.Reason))]++
	}
	for _, event := range w.seen.Events {
		switch {
		case event.State == bus.Retrying && event.Reason == bus.Undeliverable:
			reached["sent again"]++
		case event.State == bus.Submitted && event.Detail == lateDetail:
			reached["accepted late"]++
		}
	}
	for _, cancel := range w.seen.Cancels {
		reached[strings.TrimSpace("reply "+string(cancel.Result))]++
	}
	return reached
}
