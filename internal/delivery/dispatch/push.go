package dispatch

import (
	"cmp"
	"context"
	"time"

	"github.com/pushd/pushd/internal/bearer"
	"github.com/pushd/pushd/internal/delivery/decide"
	"github.com/pushd/pushd/internal/delivery/history"
	"github.com/pushd/pushd/internal/delivery/job"
	"github.com/pushd/pushd/internal/jet/store"
)

// push is a job that this instance holds. It belongs to one goroutine at a time.
type push struct {
	routing  *Routing
	job      *job.Job
	delivery *store.Delivery
	view     history.View

	submits   int
	rejection *job.Rejection
	// superseded means that a later copy is stored, which carries the push on.
	superseded bool

	attempt bearer.Attempt // its Job is nil unless a bearer has taken it
	begun   bool           // a cancel must wait for it
	outcome *decide.Entry  // the attempt's entry, as last proposed
	// reported means that the history has taken or refused the attempt.
	reported bool
}

func (p *push) facts() decide.Facts {
	return decide.Facts{Now: time.Now(), Rejection: p.rejection, Cancel: p.routing.Cancels.Stage(p.job)}
}

func (p *push) next() decide.Step { return decide.Next(p.job, p.view.History, p.facts()) }

// result returns what the bearer said, or nil if no bearer has had the push.
func (p *push) result() *bearer.Result {
	if p.attempt.Job == nil {
		return nil
	}
	return &p.attempt.Result
}

func (p *push) routeName() string { return p.routing.Routes.Name(p.job.Route) }

func (p *push) accepted() bool { return p.attempt.Sent && p.attempt.Outcome == bearer.Accepted }

// MaySend implements [bearer.Permit]. A push that has begun is finished even if it
// is cancelled, since part of one does harm on a handset.
func (p *push) MaySend(ctx context.Context) bool {
	if !p.begun {
		p.begun = p.begin(ctx)
	}
	return p.begun && p.delivery.Held()
}

// begin waits until this instance is sure to know of any cancel or pause, and reports
// whether there is none.
func (p *push) begin(ctx context.Context) bool {
	roster := p.routing.Roster
	for !roster.Current() {
		if ctx.Err() != nil || !p.delivery.Held() {
			return false
		}
		select {
		case <-roster.NextHeartbeat():
		case <-time.After(time.Second):
		case <-ctx.Done():
		}
	}
	if p.routing.Pauses.Of(p.attempt.Bearer) != nil {
		return false
	}
	return p.routing.Cancels.Begin(p.job)
}

// View implements [history.Author].
func (p *push) View() *history.View { return &p.view }

// Entry implements [history.Author].
func (p *push) Entry() *decide.Entry {
	r, facts := p.routing, p.facts()
	if p.result() != nil && !p.reported {
		p.outcome = decide.Outcome(p.job, p.result(), p.view.History, decide.RetriesOf(r.Checker.Config), facts)
		return p.outcome
	}
	if facts.Cancel == decide.CancelAsked {
		p.view.DuplicateKey = r.Cancels.DuplicateKey(p.job)
	}
	if p.rejection == nil && !r.IsUp(p.job.Route) {
		facts.NoLink = p.routeName()
		if r.paused().Overlaps(p.job.Route) {
			facts.NoLink += ", during a pause"
		}
	}
	for i := range p.job.Route.All() {
		facts.Blocked = cmp.Or(facts.Blocked, r.Checker.Bearers[i].Status().Blocked)
	}
	return decide.Ending(p.job, p.view.History, facts)
}

// MayReport implements [history.Author]. That the SMSC has the push, or may have it,
// is reported even without the lease. It stays true whatever another holder does, it
// may spare a repeat, and a consumer that was deleted has left no other trace of it.
func (p *push) MayReport() bool {
	unanswered := p.attempt.Sent && p.attempt.Outcome == bearer.Unanswered
	return p.delivery.Held() || !p.reported && (p.accepted() || unanswered)
}

// Original implements [history.Author].
func (p *push) Original() job.Original { return p.job.Original() }
