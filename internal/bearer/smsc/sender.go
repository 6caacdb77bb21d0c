package smsc

import (
	"context"
	"errors"
	"sync"
	"time"

	"github.com/pushd/pushd/internal/bearer"
	"github.com/pushd/pushd/internal/bearer/framing"
	"github.com/pushd/pushd/internal/config"
	"github.com/pushd/pushd/smpp"
)

// sender feeds one session, a whole push at a time.
type sender struct {
	*Link
	session Session
	framer  framing.Framer
	settler *bearer.Settler
}

// Serve sends source's pushes over session until either ctx or the session ends.
// When it returns the session has ended and every attempt is settled.
func (l *Link) Serve(ctx, finish context.Context, session Session, source bearer.Source) {
	s := &sender{Link: l, session: session, framer: framing.Framer{MaxSegments: l.maxSegments}, settler: bearer.NewSettler(source, 2*l.account.Window)}
	// A push that has begun is sent whole, even while stopping.
	taking, stopTaking := context.WithCancel(ctx)
	sending, stopSending := context.WithCancel(finish)
	var group sync.WaitGroup
	group.Go(func() {
		<-session.Done()
		stopTaking()
		stopSending()
	})

	l.bindsUp.Add(1)
	source.LinkChanged(true)
	l.markTried()
	for a := s.take(taking, source); a != nil; a = s.take(taking, source) {
		s.send(sending, a)
	}
	source.LinkChanged(false)
	l.bindsUp.Add(-1)

	l.unbind(finish, session)
	s.settler.Close()
	group.Wait()
}

// take asks for a push only once it could go.
func (s *sender) take(ctx context.Context, source bearer.Source) *bearer.Attempt {
	err := s.await(ctx, s.pacer.approach)
	if err != nil {
		return nil
	}
	return source.Take(ctx)
}

// await waits for room in the window, and then for the pacer. A turn that was
// taken before a stall would end in a burst.
func (s *sender) await(ctx context.Context, pace func(context.Context) error) error {
	s.waiting.Add(1)
	defer s.waiting.Add(-1)
	err := s.session.Ready(ctx)
	if err != nil {
		return err
	}
	return pace(ctx)
}

func (s *sender) send(ctx context.Context, a *bearer.Attempt) {
	e := &exchange{Attempt: a}
	e.open.Store(1)
	defer s.release(e)

	// Check has ruled out a rejection, unless the settings have since changed.
	rejection := s.framer.Load(a.Job, s.account)
	if rejection != nil {
		s.settler.Reserve(a)
		a.Worsen(bearer.Failed, rejection.Detail)
		return
	}
	a.Begin(s.account.Name, s.framer.Len())
	a.Changes, a.AwaitsReceipt = s.framer.Changes(), s.account.Receipts != config.ReceiptsNone
	e.responses = make([]smpp.Response, a.Submits)
	s.settler.Reserve(a)

	for i, segment := range a.Segments {
		if segment.Accepted {
			continue
		}
		s.submit(ctx, e, i)
		if a.Outcome != bearer.Accepted {
			break
		}
	}
	if a.Sent {
		s.sentLog.add(a.Job)
	}
}

// submit sends segment i. If it cannot, the attempt's outcome says why.
func (s *sender) submit(ctx context.Context, e *exchange, i int) {
	err := s.await(ctx, s.pacer.wait)
	if err != nil {
		e.Interrupt("the link ended")
		return
	}
	cleared := e.Clear(ctx)
	if !cleared {
		return
	}
	now := time.Now()
	e.open.Add(1)
	s.inFlight.Add(1)
	err = s.session.Submit(ctx, s.framer.Submit(e.Job, i, now), func(response smpp.Response) {
		s.inFlight.Add(-1)
		s.metrics.Response(response, time.Since(now))
		if response.Err == nil && response.Status == smpp.StatusThrottled {
			s.pacer.throttled()
		}
		e.responses[i] = response
		s.release(e)
	})
	if err == nil {
		e.Sent = true
		e.sent++
		return
	}
	e.open.Add(-1)
	s.inFlight.Add(-1)
	if errors.Is(err, smpp.ErrInvalidMessage) {
		e.Worsen(bearer.Failed, err.Error())
		return
	}
	e.Interrupt("the link ended")
}

func (s *sender) release(e *exchange) {
	open := e.open.Add(-1)
	if open == 0 {
		e.conclude(s.account.TemporaryStatuses)
		s.settler.Finish(e.Attempt)
	}
}
