package smsc

import (
	"context"
	"errors"
	"sync"
	"sync/atomic"
	"time"

	"github.com/pushd/pushd/internal/bearer"
	"github.com/pushd/pushd/internal/bearer/framing"
	"github.com/pushd/pushd/internal/config"
	"github.com/pushd/pushd/internal/loop"
	"github.com/pushd/pushd/smpp"
)

// sickUnbindWait is how long a sick session has to answer what it still owes.
const sickUnbindWait = 2 * time.Second

// sender feeds one session, a whole push at a time.
type sender struct {
	*Link
	session   Session
	host      string // as the core knows it
	source    bearer.Source
	framer    framing.Framer
	settler   *bearer.Settler
	giveUp    context.CancelCauseFunc
	exchanges sync.WaitGroup
	working   sync.WaitGroup // all else that must end before the settler does

	// unproven means that the last session to this host was sick, and that this one
	// has not yet answered a submit.
	unproven atomic.Bool

	submits        uint64        // numbers them
	answers        atomic.Uint64 // to submits
	newestAnswered atomic.Uint64
	newestAccepted atomic.Uint64
	disowned       atomic.Pointer[disowning]
}

// Serve sends source's pushes over a session to one of the account's hosts, until ctx
// or the session ends. It returns an error if it gave the session up as sick. By then
// the session has ended and every attempt is settled.
func (l *Link) Serve(ctx, finish context.Context, session Session, host string, source bearer.Source) error {
	return l.newSender(session, host, source).serve(ctx, finish)
}

func (l *Link) newSender(session Session, host string, source bearer.Source) *sender {
	if len(l.account.Hosts()) == 1 {
		host = "" // so that a push which has begun outlasts a change of address
	}
	return &sender{
		Link: l, session: session, host: host, source: source,
		framer: framing.Framer{MaxSegments: l.maxSegments}, settler: bearer.NewSettler(source, 2*l.account.Window),
	}
}

func (s *sender) serve(ctx, finish context.Context) (sickness error) {
	// A push that has begun is sent whole, even while stopping.
	taking, stopTaking := context.WithCancelCause(ctx)
	sending, stopSending := context.WithCancel(finish)
	s.giveUp = stopTaking
	s.working.Go(func() {
		<-s.session.Done()
		stopTaking(nil)
		stopSending()
	})
	for taking.Err() == nil {
		s.sendWhile(taking, sending, s.state.standing())
	}

	if sick, isSick := errors.AsType[*sickError](context.Cause(taking)); isSick {
		sickness = sick
		s.metrics.Sick(sick.cause)
		var cancel context.CancelFunc
		finish, cancel = context.WithTimeout(finish, sickUnbindWait)
		defer cancel()
	} else {
		s.awaitExchanges(sending)
	}
	s.unbind(finish, s.session)
	s.exchanges.Wait()
	s.working.Wait()
	s.settler.Close()
	return sickness
}

// awaitExchanges gives late responses their time, which an unbind does not.
func (s *sender) awaitExchanges(ctx context.Context) {
	ctx, cancel := context.WithTimeout(ctx, s.StopWait)
	defer cancel()
	s.working.Go(func() {
		s.exchanges.Wait()
		cancel()
	})
	<-ctx.Done()
}

// sendWhile sends until the account's standing changes, or until a trial is over.
func (s *sender) sendWhile(taking, sending context.Context, now standing) {
	taking, stop := context.WithCancel(taking)
	defer stop()
	defer context.AfterFunc(now.holds, stop)()
	if now.blocked != "" || s.unproven.Load() {
		loop.Sleep(taking, time.Until(now.trialAt))
		s.try(taking, sending)
		return
	}
	s.bindsUp.Add(1)
	defer s.bindsUp.Add(-1)
	s.source.LinkChanged(s.host, true)
	defer s.source.LinkChanged(s.host, false)
	s.markTried()
	for a := s.take(taking); a != nil; a = s.take(taking) {
		s.send(sending, &exchange{Attempt: a})
	}
}

// take asks for a push only once it could go.
func (s *sender) take(ctx context.Context) *bearer.Attempt {
	err := s.await(ctx, s.pacer.Approach)
	if err != nil {
		<-ctx.Done() // the session is ending, and so will ctx
		return nil
	}
	return s.source.Take(ctx, s.host)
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

func (s *sender) send(ctx context.Context, e *exchange) {
	s.exchanges.Add(1)
	e.open.Store(1)
	defer s.release(e)

	// Check has ruled out a rejection, unless this account stands in for another.
	a := e.Attempt
	rejection := s.framer.Load(a.Job, s.account)
	if rejection != nil {
		s.settler.Reserve(a)
		a.Worsen(bearer.Returned, rejection.Detail)
		s.log.Warn("the fallback cannot carry a push, which waits for its own account", "why", rejection.Reason)
		return
	}
	a.Begin(s.account.Name, s.host, s.framer.Len())
	a.Addresses = a.Job.AddressesAt(s.account)
	a.Changes, a.AwaitsReceipt = s.framer.Changes(), s.account.Receipts != config.ReceiptsNone
	e.blame = s.suspects.blame(a.Job)
	e.responses = make([]smpp.Response, a.Submits)
	s.settler.Reserve(a)

	for i, segment := range a.Segments {
		if segment.Accepted {
			continue
		}
		s.submit(ctx, e, i)
		if a.Outcome != bearer.Accepted || e.linkEnded {
			break
		}
	}
	if a.Sent {
		s.sent.Add(a.Job)
	}
}

// submit sends segment i. If it cannot, the exchange says why.
func (s *sender) submit(ctx context.Context, e *exchange, i int) {
	err := s.await(ctx, s.pacer.Wait)
	if err != nil {
		e.linkEnded = true
		return
	}
	cleared := e.Clear(ctx)
	if !cleared {
		return
	}
	s.submits++
	sent := submitted{exchange: e, segment: i, number: s.submits, at: time.Now()}
	e.open.Add(1)
	s.inFlight.Add(1)
	err = s.session.Submit(ctx, s.framer.Submit(e.Job, i, sent.at), func(response smpp.Response) { s.hear(sent, response) })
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
	e.linkEnded = true
}

func (s *sender) release(e *exchange) {
	open := e.open.Add(-1)
	if open > 0 {
		return
	}
	e.conclude(s.account)
	if e.Outcome == bearer.Returned && e.Refusal.Status != 0 {
		s.suspects.refused(e.Job, e.blame)
	}
	if e.isTrial() {
		s.judgeTrial(e)
		close(e.concluded)
	}
	s.settler.Finish(e.Attempt)
	s.exchanges.Done()
}
