package transfer

import (
	"context"
	"errors"
	"fmt"
	"strconv"
	"sync"
	"time"

	"github.com/pushd/pushd/internal/bearer"
	"github.com/pushd/pushd/internal/delivery/job"
	"github.com/pushd/pushd/internal/loop"
	"github.com/pushd/pushd/internal/observe/metrics"
)

// sender feeds one connection.
type sender struct {
	*Link
	conn     Conn
	source   bearer.Source
	handsets handsets
	working  sync.WaitGroup
	giveUp   context.CancelCauseFunc // takes no more pushes
}

// Serve sends source's pushes until ctx ends or the link fails, and returns which. By
// then every attempt is settled, and conn is closed.
func (l *Link) Serve(ctx, finish context.Context, conn Conn, source bearer.Source) error {
	defer conn.Close()
	taking, giveUp := context.WithCancelCause(ctx)
	defer giveUp(nil)
	// A push that has begun is sent whole, even while stopping.
	sending, stopSending := context.WithCancel(finish)
	defer stopSending()
	defer context.AfterFunc(conn.Alive(), func() { giveUp(context.Cause(conn.Alive())) })()

	defer time.AfterFunc(blockLasts, l.unblock).Stop()
	s := &sender{Link: l, conn: conn, source: source, handsets: handsets{lines: map[string]*line{}}, giveUp: giveUp}
	l.confirms.Store(conn.Traits().Confirms)
	l.up.Add(1)
	source.LinkChanged(conn.Traits().Host, true)
	l.markTried()
	s.working.Go(func() { s.watch(taking, sending) })
	for range l.account.Window {
		s.working.Go(func() { s.work(taking, sending) })
	}

	<-taking.Done()
	source.LinkChanged(conn.Traits().Host, false)
	l.up.Add(-1)
	if l.StopWait > 0 {
		go stopLate(ctx, sending, l.StopWait, stopSending)
	}
	s.working.Wait()
	return context.Cause(taking)
}

// stopLate ends sending some time after ctx has ended.
func stopLate(ctx, sending context.Context, wait time.Duration, stop func()) {
	select {
	case <-ctx.Done():
		loop.Sleep(sending, wait)
		stop()
	case <-sending.Done():
	}
}

// watch lets a check finish at a stop. One that is cut short leaves the link out of step.
func (s *sender) watch(taking, sending context.Context) {
	for loop.Sleep(taking, s.account.EnquireLink); taking.Err() == nil; loop.Sleep(taking, s.account.EnquireLink) {
		err := s.conn.Check(sending)
		if err != nil {
			s.giveUp(err)
		}
	}
}

func (s *sender) work(taking, sending context.Context) {
	for a := s.take(taking); a != nil; a = s.take(taking) {
		s.busy.Add(1)
		handset := a.Job.Dialled(s.account)
		switch s.handsets.join(taking, handset, a) {
		case atFront:
			s.sendLine(taking, sending, handset, a)
		case noPlace:
			a.Worsen(bearer.Returned, "too many pushes wait for its handset")
			s.settle(a)
		}
		s.busy.Add(-1)
	}
}

// sendLine sends a push, and then those that wait for its handset.
func (s *sender) sendLine(taking, sending context.Context, handset string, first *bearer.Attempt) {
	for a := first; a != nil; a = s.handsets.next(handset) {
		if taking.Err() != nil {
			a.Worsen(bearer.Unsent, "the link ended")
			s.settle(a)
			continue
		}
		late := s.send(sending, a)
		s.settle(a)
		if late != nil {
			s.working.Go(func() { s.amend(taking, late) })
		}
	}
}

func (s *sender) settle(a *bearer.Attempt) {
	s.source.Settle([]*bearer.Attempt{a})
	s.conn.Settled()
}

// take asks for a push only once it could go.
func (s *sender) take(ctx context.Context) *bearer.Attempt {
	s.busy.Add(1)
	err := s.pacer.Approach(ctx)
	s.busy.Add(-1)
	if err != nil {
		return nil
	}
	return s.source.Take(ctx, s.conn.Traits().Host)
}

func (s *sender) send(ctx context.Context, a *bearer.Attempt) (late *lateAnswer) {
	traits := s.conn.Traits()
	// Check has ruled out a rejection, unless this account stands in for another.
	push, rejection := s.frame(a.Job, traits.Confirms, time.Now())
	if rejection != nil {
		a.Worsen(bearer.Returned, rejection.Detail)
		s.log.Warn("the fallback cannot carry a push, which waits for its own account", "why", rejection.Reason)
		return nil
	}
	addresses := a.Job.AddressesAt(s.account)
	if s.submits() {
		addresses.From = ""
	}
	a.Begin(s.account.Name, traits.Host, len(push.tpdus))
	a.Addresses, a.Changes, a.AwaitsReceipt = addresses, push.changes, traits.Confirms
	for i, tpdu := range push.tpdus {
		if a.Outcome == bearer.Accepted && !a.Segments[i].Accepted {
			answer := s.sendSegment(ctx, a, i, tpdu)
			late = lateAnswerTo(a, i, answer)
		}
	}
	if a.Sent {
		s.sent.Add(a.Job)
	}
	return late
}

// sendSegment notes the answer in the attempt. It is zero if the segment was not offered.
func (s *sender) sendSegment(ctx context.Context, a *bearer.Attempt, i int, tpdu []byte) Answer {
	err := s.pacer.Wait(ctx)
	if err != nil {
		leaveUnsent(a, "the link was stopped")
		return Answer{}
	}
	cleared := a.Clear(ctx)
	if !cleared {
		return Answer{}
	}
	began := time.Now()
	s.inFlight.Add(1)
	answer := s.conn.Send(ctx, Segment{To: a.Addresses.Dialled, TPDU: tpdu, Clear: func() bool { return a.Clear(ctx) }})
	s.inFlight.Add(-1)
	if answer.Withheld {
		return answer
	}
	if answer.Outcome == bearer.Unsent {
		s.giveUp(errors.New(answer.Detail))
		leaveUnsent(a, answer.Detail)
		return answer
	}
	s.metrics.Segment(labelOf(answer), time.Since(began))
	s.note(a, i, answer)
	return answer
}

func (s *sender) note(a *bearer.Attempt, i int, answer Answer) {
	a.Sent = true
	if answer.Outcome == bearer.Accepted {
		a.Segments[i] = job.Segment{Accepted: true, ID: answer.ID}
		s.accepted.Add(1)
		s.unblock()
		return
	}
	answer.Refusal.Text = graphic(answer.Refusal.Text)
	a.Refuse(answer.Outcome, fmt.Sprintf("segment %d of %d: %s", i+1, a.Submits, answer.Detail), answer.Refusal)
	s.noteFailure(answer.Detail)
	if answer.Outcome == bearer.Returned {
		s.blocked.Store(&answer.Detail)
		s.giveUp(errors.New(answer.Detail))
	}
}

// leaveUnsent keeps the segments that were accepted, since nothing is in doubt.
func leaveUnsent(a *bearer.Attempt, cause string) {
	if a.Sent {
		a.Worsen(bearer.Returned, "between its segments, "+cause)
		return
	}
	a.Worsen(bearer.Unsent, cause)
}

// graphic escapes what could act on a terminal that shows an event's text.
func graphic(text string) string {
	quoted := strconv.QuoteToGraphic(text)
	return quoted[1 : len(quoted)-1]
}

func labelOf(answer Answer) string {
	switch {
	case answer.Outcome == bearer.Accepted:
		return metrics.Accepted
	case answer.Label == "":
		return metrics.NoResponse
	}
	return answer.Label
}
