package smsc

import (
	"errors"
	"fmt"
	"time"

	"github.com/pushd/pushd/internal/bearer"
	"github.com/pushd/pushd/internal/config"
	"github.com/pushd/pushd/internal/observe/metrics"
	"github.com/pushd/pushd/smpp"
)

// lateTimeouts is for how many response timeouts a late response is still heard.
const lateTimeouts = 10

// graceOf returns how long an attempt waits for a late response before it ends as
// unanswered. Waiting costs less than a copy on the handset.
func graceOf(account *config.Account) time.Duration {
	const shortest = 2 * time.Second
	return max(account.ResponseTimeout, shortest)
}

// submitted is one submit that awaits its response.
type submitted struct {
	exchange *exchange
	segment  int
	number   uint64 // on its session
	at       time.Time
}

// hear runs on the session's goroutines, and so never blocks.
func (s *sender) hear(sent submitted, response smpp.Response) {
	if response.Late {
		s.hearLate(sent, response)
		return
	}
	s.inFlight.Add(-1)
	s.metrics.Response(response, time.Since(sent.at))
	sent.exchange.record(sent.segment, s.unlessDisowned(sent, response))
	if errors.Is(response.Err, smpp.ErrTimeout) {
		s.awaitLate(sent)
		return
	}
	s.learn(sent, response)
	s.release(sent.exchange)
}

// disowning is the first answer by which the SMSC said that the session is not bound.
type disowning struct {
	number   uint64
	response smpp.Response
}

// unlessDisowned takes that answer for the answer to any later submit that got none.
// An SMSC may hang up rather than repeat it.
func (s *sender) unlessDisowned(sent submitted, response smpp.Response) smpp.Response {
	if response.Err == nil || errors.Is(response.Err, smpp.ErrTimeout) {
		return response
	}
	first := s.disowned.Load()
	if first == nil || sent.number < first.number || s.newestAccepted.Load() > first.number {
		return response
	}
	return first.response
}

// awaitLate gives the session up if it then has answered neither a later submit, nor
// any submit since this one's timeout.
func (s *sender) awaitLate(sent submitted) {
	answers, grace := s.answers.Load(), graceOf(s.account)
	s.waiting.Add(1)
	sent.exchange.startGrace(sent.segment, grace, func() {
		if s.answers.Load() == answers && s.newestAnswered.Load() < sent.number {
			s.sicken(metrics.SickSilent, fmt.Sprintf("it has answered no submit for %v", s.account.ResponseTimeout+grace))
		}
		s.waiting.Add(-1)
		s.release(sent.exchange)
	})
}

func (s *sender) hearLate(sent submitted, response smpp.Response) {
	e := sent.exchange
	if response.Err == nil {
		s.metrics.Late.Inc()
		s.log.Warn("a response came after PUSHD_SMSC_RESPONSE_TIMEOUT; consider raising it")
		s.learn(sent, response)
		e.record(sent.segment, response)
	}
	awaited := e.stopGrace(sent.segment)
	if awaited {
		s.waiting.Add(-1)
		s.release(e)
		return
	}
	result, accepted := e.lateAcceptance()
	if accepted {
		s.working.Go(func() { s.source.Amend(e.Job, result) })
	}
}

// learn takes from a response what it says of the session and of the account.
func (s *sender) learn(sent submitted, response smpp.Response) {
	if response.Err != nil {
		return
	}
	s.answers.Add(1)
	s.newestAnswered.Store(max(s.newestAnswered.Load(), sent.number)) // only the reader stores it
	if response.Status == smpp.StatusOK {
		s.newestAccepted.Store(max(s.newestAccepted.Load(), sent.number))
		s.suspects.accepted.Add(1)
		s.unproven.Store(false)
		s.pacer.Accepted(sent.at)
		return
	}
	if response.Status == smpp.StatusThrottled {
		s.pacer.Throttled(sent.at)
	}
	switch fault := faultOf(response.Status, s.account); {
	case fault.outcome() == bearer.Returned && sent.exchange.blame != blameless:
		return
	case fault == sessionSick:
		s.disowned.CompareAndSwap(nil, &disowning{sent.number, response})
		s.sicken(metrics.SickRefusing, "it answers a submit with "+Describe(response))
		return
	case fault == accountBlocked:
		s.block(Describe(response))
	default:
		s.lastFailure.Store(&failure{fmt.Errorf("the SMSC refused a submit with %v", response.Status), time.Now()})
	}
	s.unproven.Store(false)
}

func (s *sender) sicken(cause metrics.Sickness, detail string) {
	s.giveUp(&sickError{cause, detail})
}

// sickError is the reason for giving up a session that was still bound.
type sickError struct {
	cause  metrics.Sickness
	detail string
}

func (e *sickError) Error() string { return "the session was given up: " + e.detail }

func (l *Link) block(reason string) {
	l.lastFailure.Store(&failure{errors.New(reason), time.Now()})
	isNews := l.state.block(reason)
	if isNews {
		l.log.Warn("the SMSC lets the account send nothing; pushes wait or take another account, and one is tried now and then", "error", reason)
	}
}
