package smsc

import (
	"context"
	"errors"
	"slices"
	"sync"
	"time"

	"golang.org/x/sync/errgroup"
	"golang.org/x/sync/semaphore"

	"github.com/pushd/pushd/internal/bearer/framing"
	"github.com/pushd/pushd/internal/delivery/job"
	"github.com/pushd/pushd/internal/jet/store"
	"github.com/pushd/pushd/smpp"
)

// sender feeds one session, a whole push at a time.
type sender struct {
	*Link
	session Session
	framer  framing.Framer

	// unsettled bounds the segments that are sent but whose outcome is not yet
	// stored, which are the ones that a crash repeats.
	unsettled    *semaphore.Weighted
	maxUnsettled int64
	finished     chan *Attempt
}

// Serve sends source's jobs over session until either ctx or the session ends.
// When it returns the session has ended and every attempt is settled.
func (l *Link) Serve(ctx, finish context.Context, session Session, source Source) {
	limit := 2 * l.account.Window
	s := &sender{
		Link: l, session: session, framer: framing.Framer{MaxSegments: l.maxSegments},
		unsettled: semaphore.NewWeighted(int64(limit)), maxUnsettled: int64(limit),
		finished: make(chan *Attempt, limit), // each holds a share of unsettled, so this never blocks
	}
	// A push that has begun is sent whole, even while stopping.
	taking, stopTaking := context.WithCancel(ctx)
	sending, stopSending := context.WithCancel(finish)
	var group sync.WaitGroup
	group.Go(func() { s.settle(source) })
	group.Go(func() {
		<-session.Done()
		stopTaking()
		stopSending()
	})

	l.bindsUp.Add(1)
	source.Bound(true)
	l.markTried()
	for session.Ready(taking) == nil && l.pacer.approach(taking) == nil {
		j := source.Take(taking)
		if j == nil {
			break
		}
		s.send(sending, j)
	}
	source.Bound(false)
	l.bindsUp.Add(-1)

	_ = session.Unbind(finish) // the session ends either way
	close(s.finished)
	group.Wait()
}

func (s *sender) settle(source Source) {
	// Several small batches at once keep the bus and the SMSC busy together; one
	// large batch would have each wait for the other.
	const atOnce, batchSize = 4, 32
	var group errgroup.Group
	group.SetLimit(atOnce)
	for batch := range store.Batches(s.finished, max(cap(s.finished)/(2*atOnce), batchSize)) {
		attempts := slices.Clone(batch)
		group.Go(func() error {
			var weight int64
			for _, a := range attempts {
				a.conclude()
				weight += a.weight
			}
			source.Settle(attempts)
			s.unsettled.Release(weight)
			return nil
		})
	}
	_ = group.Wait() // none fails
}

func (s *sender) send(ctx context.Context, j *job.Job) {
	a := &Attempt{Job: j, Account: s.account}
	a.open.Store(1)
	defer s.release(a)

	// Admit has ruled out a rejection, unless the settings have since changed.
	rejection := s.framer.Load(j, s.account)
	count := 1
	if rejection == nil {
		count = s.framer.Len()
	}
	a.weight = min(int64(count), s.maxUnsettled)
	_ = s.unsettled.Acquire(context.Background(), a.weight) // every holder is settled in the end
	if rejection != nil {
		a.worsen(Failed, rejection.Detail)
		return
	}
	if j.Account != s.account.Name || len(j.Segments) != count {
		j.Account, j.Segments = s.account.Name, make([]job.Segment, count)
	}
	j.Warnings = append(j.Warnings, s.framer.Changes()...)
	a.responses = make([]smpp.Response, count)

	for i, segment := range j.Segments {
		if !segment.Accepted && !s.submit(ctx, a, i) {
			break
		}
	}
	if a.sent > 0 {
		j.Attempts++
	} else if !slices.ContainsFunc(j.Segments, func(segment job.Segment) bool { return segment.Accepted }) {
		j.StartOver()
	}
}

// submit sends segment i, and reports whether to go on to the next.
func (s *sender) submit(ctx context.Context, a *Attempt, i int) bool {
	// The window comes first: a turn taken before a stall would end in a burst.
	err := s.session.Ready(ctx)
	if err == nil {
		err = s.pacer.wait(ctx)
	}
	now := time.Now()
	if err == nil && !now.Before(a.Job.Expiry) {
		a.expire()
		return false
	}
	if err == nil {
		a.open.Add(1)
		s.inFlight.Add(1)
		err = s.session.Submit(ctx, s.framer.Submit(a.Job, i, now), func(response smpp.Response) {
			s.inFlight.Add(-1)
			s.metrics.Response(response, time.Since(now))
			if response.Err == nil && response.Status == smpp.StatusThrottled {
				s.pacer.throttled()
			}
			a.responses[i] = response
			s.release(a)
		})
		if err != nil {
			a.open.Add(-1)
			s.inFlight.Add(-1)
		}
	}
	switch {
	case err == nil:
		a.sent++
	case errors.Is(err, smpp.ErrInvalidMessage):
		a.worsen(Failed, err.Error())
	case a.sent == 0:
		a.worsen(Unsent, "the link ended")
	default:
		a.worsen(Unanswered, "the link ended between its segments")
	}
	return err == nil
}

func (s *sender) release(a *Attempt) {
	if a.open.Add(-1) == 0 {
		s.finished <- a
	}
}
