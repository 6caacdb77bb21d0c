// Package invariant checks what a test saw against what pushd guarantees. It
// does no I/O, so tests with real processes and simulations share it.
package invariant

import (
	"fmt"

	"github.com/pushd/pushd/bus"
)

// Rule names an invariant.
type Rule string

// The invariants.
const (
	NothingLost        Rule = "every acknowledged push has a final event"
	OneFinalEvent      Rule = "a push has one final event, its last"
	ForwardOnly        Rule = "a history only moves forward"
	TrueEnd            Rule = "the final event is true"
	CancelHolds        Rule = "the reply cancelled means the end cancelled"
	AgainForCause      Rule = "only a failed receipt has a push sent again"
	BoundedRepeats     Rule = "repeats stay within the bound"
	NothingAfterCancel Rule = "nothing is sent after a successful cancel"
	NothingAfterExpiry Rule = "nothing is sent after the expiry"
	NothingEarly       Rule = "nothing is sent before not-before"
)

// Violation is one breach of a rule.
type Violation struct {
	Rule   Rule
	PushID string // empty for BoundedRepeats, which is about the whole run
	Detail string
}

func (v Violation) String() string {
	if v.PushID == "" {
		return fmt.Sprintf("%s: %s", v.Rule, v.Detail)
	}
	return fmt.Sprintf("%s: push %s: %s", v.Rule, v.PushID, v.Detail)
}

// Check returns the run's violations in the order of its pushes, at most one
// for each rule and push.
func Check(run Run) []Violation {
	var violations []Violation
	report := func(rule Rule, pushID string, breach error) {
		if breach != nil {
			violations = append(violations, Violation{rule, pushID, breach.Error()})
		}
	}
	repeats := 0
	for _, p := range groupByPush(run) {
		report(NothingLost, p.ID, p.checkEnded())
		report(OneFinalEvent, p.ID, p.checkFinalIsLast())
		report(ForwardOnly, p.ID, p.checkForward())
		report(TrueEnd, p.ID, p.checkEndIsTrue())
		report(AgainForCause, p.ID, p.checkSentAgainForCause())
		report(CancelHolds, p.ID, p.checkCancelHolds())
		report(NothingAfterCancel, p.ID, p.checkNothingAfterCancel())
		report(NothingAfterExpiry, p.ID, p.checkNothingAfterExpiry(run.Transit))
		report(NothingEarly, p.ID, p.checkNothingEarly())
		repeats += p.repeats()
	}
	if repeats > run.MaxRepeats {
		report(BoundedRepeats, "", fmt.Errorf("%d segments were repeated, and %d may be", repeats, run.MaxRepeats))
	}
	return violations
}

// record is the part of a run that concerns one push.
type record struct {
	Push
	events   []*bus.Event
	segments []*Segment
	cancels  []*Cancel
}

func groupByPush(run Run) []record {
	records := make([]record, len(run.Pushes))
	byID := make(map[string]*record, len(run.Pushes))
	for i, push := range run.Pushes {
		records[i].Push = push
		byID[push.ID] = &records[i]
	}
	for i := range run.Events {
		if p := byID[run.Events[i].ID]; p != nil {
			p.events = append(p.events, &run.Events[i])
		}
	}
	for i := range run.Segments {
		if p := byID[run.Segments[i].PushID]; p != nil {
			p.segments = append(p.segments, &run.Segments[i])
		}
	}
	for i := range run.Cancels {
		if p := byID[run.Cancels[i].PushID]; p != nil {
			p.cancels = append(p.cancels, &run.Cancels[i])
		}
	}
	return records
}
