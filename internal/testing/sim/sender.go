package sim

import (
	"context"
	"slices"
	"sync"
	"time"

	"github.com/pushd/pushd/internal/bearer"
	"github.com/pushd/pushd/internal/delivery/job"
	"github.com/pushd/pushd/internal/loop"
	"github.com/pushd/pushd/internal/testing/invariant"
)

// sender feeds one session, in the same steps as the sender of package smsc.
type sender struct {
	*link
	session    *session
	settler    *bearer.Settler
	inFlight   chan struct{} // the window
	nextTurn   time.Time
	concluding sync.WaitGroup
}

// exchange is the submits of one attempt, and their responses.
type exchange struct {
	*bearer.Attempt
	responses []*response // by segment; nil for one that was not sent
	awaited   sync.WaitGroup
	broken    bool // the link ended between its segments
}

func newSender(l *link, bound *session) *sender {
	return &sender{link: l, session: bound, settler: bearer.NewSettler(bound.source, 2*l.window), inFlight: make(chan struct{}, l.window)}
}

// serve returns once the session has ended and every attempt is settled.
func (s *sender) serve(ctx, finish context.Context) {
	taking, stopTaking := context.WithCancel(s.session.ctx)
	defer stopTaking()
	defer context.AfterFunc(ctx, stopTaking)()
	defer context.AfterFunc(finish, s.session.end)()
	for {
		s.awaitTurn(taking)
		a := s.session.source.Take(taking, "")
		if a == nil {
			break
		}
		s.send(a)
	}
	s.awaitThaw()
	s.session.source.LinkChanged("", false)
	s.concluding.Wait()
	s.locked(s.session.end)
	s.settler.Close()
}

// awaitTurn waits for room in the window and for the pace, and takes neither.
func (s *sender) awaitTurn(ctx context.Context) {
	s.waiting.Add(1)
	defer s.waiting.Add(-1)
	select {
	case s.inFlight <- struct{}{}:
		<-s.inFlight
	case <-ctx.Done():
	}
	loop.Sleep(ctx, time.Until(s.nextTurn))
	s.awaitThaw()
}

func (s *sender) send(a *bearer.Attempt) {
	a.Begin(accountName, "", len(a.Job.Body))
	a.AwaitsReceipt = s.receipts
	s.settler.Reserve(a)
	e := &exchange{Attempt: a, responses: make([]*response, a.Submits)}
	for i := 0; i < a.Submits && a.Outcome == bearer.Accepted; i++ {
		if !a.Segments[i].Accepted {
			s.submit(e, i)
		}
	}
	j, wentWhole := a.Job, a.Outcome == bearer.Accepted
	s.concluding.Go(func() {
		e.awaited.Wait()
		s.conclude(e)
		accepted, wait := lateAcceptance(e, wentWhole)
		s.settler.Finish(a)
		if wait > 0 {
			s.running.Go(func() { s.amend(j, accepted, wait) })
		}
	})
}

const lateDetail = "answered late"

// lateAcceptance returns what late responses will show of an attempt, and when. The
// wait is 0 unless they show that it was accepted.
func lateAcceptance(e *exchange, wentWhole bool) (accepted bearer.Result, wait time.Duration) {
	accepted = e.Result
	accepted.Outcome, accepted.Detail, accepted.Segments = bearer.Accepted, lateDetail, slices.Clone(e.Segments)
	for i, r := range e.responses {
		switch {
		case e.Segments[i].Accepted:
		case !wentWhole || r.late == 0:
			return accepted, 0
		default:
			accepted.Segments[i], wait = job.Segment{Accepted: true, ID: r.id}, max(wait, r.late)
		}
	}
	return accepted, wait
}

func (s *sender) amend(j *job.Job, accepted bearer.Result, wait time.Duration) {
	loop.Sleep(s.session.ctx, wait)
	s.awaitThaw()
	if s.session.ctx.Err() == nil {
		s.session.source.Amend(j, accepted)
	}
}

// submit lets no pause fall between Clear and the write. No design could stop that
// one segment.
func (s *sender) submit(e *exchange, i int) {
	s.awaitTurn(s.session.ctx)
	cleared := e.Clear(s.session.ctx)
	if !cleared {
		e.broken = s.session.ctx.Err() != nil
		return
	}
	r, written := s.smsc.submit(s.session, e.Job.ID, i+1)
	if !written {
		e.broken = true
		e.Interrupt("the link ended")
		return
	}
	e.Sent, e.responses[i] = true, &r
	s.nextTurn = time.Now().Add(time.Second / time.Duration(s.rate))
	s.inFlight <- struct{}{}
	s.waiting.Add(1)
	e.awaited.Go(func() {
		s.awaitResponse(&r)
		s.waiting.Add(-1)
		<-s.inFlight
	})
}

// awaitResponse marks as lost a response that its session does not live to see.
func (s *sender) awaitResponse(r *response) {
	if r.lost {
		r.delay = responseTimeout
	}
	loop.Sleep(s.session.ctx, r.delay)
	r.lost = r.lost || s.session.ctx.Err() != nil
	s.awaitThaw()
}

func (s *sender) conclude(e *exchange) {
	unanswered := e.broken && e.Sent
	for i, r := range e.responses {
		switch {
		case r == nil:
		case r.lost:
			unanswered = true
			e.Worsen(bearer.Unanswered, "no response")
		case r.outcome == invariant.Accepted:
			e.Segments[i] = job.Segment{Accepted: true, ID: r.id}
		case r.putsBack:
			e.Worsen(bearer.Returned, "the link is sick")
		case r.outcome == invariant.RefusedForNow:
			e.Worsen(bearer.Deferred, "refused for now")
		default:
			e.Worsen(bearer.Failed, "refused for good")
		}
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	if e.Outcome == bearer.Unanswered {
		s.unanswered[e.Job.ID] = true
	}
	// The whole push goes again. Where the instance itself broke off or died, that is
	// part of what its fault may repeat.
	if unanswered && !s.dead() {
		s.mayRepeat += e.Submits
	}
}
