package sim

import (
	"context"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/pushd/pushd/internal/bearer"
	"github.com/pushd/pushd/internal/loop"
	"github.com/pushd/pushd/internal/testing/invariant"
)

const responseTimeout = 4 * time.Second

// smsc is the network that all instances submit to. Its fields need the lock.
type smsc struct {
	*world
	sessions  []*session
	downUntil [instances]time.Time
	owed      int // receipts that nobody has yet confirmed
}

// session is one bind.
type session struct {
	owner  *instance
	source bearer.Source
	ctx    context.Context
	end    context.CancelFunc
}

// response is what the SMSC answers to a submit.
type response struct {
	outcome  invariant.Outcome
	id       string
	delay    time.Duration
	lost     bool
	putsBack bool // the refusal is about the link
	// late is how long after its attempt has ended a lost acceptance comes, or 0.
	late time.Duration
}

// bind returns nil while the SMSC cannot be reached.
func (s *smsc) bind(owner *instance, source bearer.Source) *session {
	s.mu.Lock()
	defer s.mu.Unlock()
	if owner.dead() || time.Now().Before(s.downUntil[owner.slot]) {
		return nil
	}
	bound := &session{owner: owner, source: source}
	bound.ctx, bound.end = context.WithCancel(owner.life)
	s.sessions = append(s.sessions, bound)
	return bound
}

// unbind ends a slot's sessions, or all, and refuses new ones. It needs the lock.
func (s *smsc) unbind(slot int, until time.Time, all bool) {
	for i := range s.downUntil {
		if all || i == slot {
			extend(&s.downUntil[i], until)
		}
	}
	for _, bound := range s.sessions {
		if all || bound.owner.slot == slot {
			bound.end()
		}
	}
}

// submit takes a segment at the moment that it is written, unless the session has ended.
func (s *smsc) submit(over *session, pushID string, part int) (r response, written bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if over.ctx.Err() != nil {
		return response{}, false
	}
	d := s.dice("submit", pushID, strconv.Itoa(part))
	r = s.respond(&d)
	segment := invariant.Segment{PushID: pushID, Part: part, Time: time.Now(), Outcome: r.outcome}
	position := len(s.seen.Segments)
	if r.outcome == invariant.Accepted {
		r.id = pushID + "-" + strconv.Itoa(position)
		segment.SMSCID = r.id
	}
	if r.outcome == invariant.Accepted && s.receipts {
		segment.Receipt = invariant.ReceiptMissing
		s.planReceipt(&d, segment, position, r.delay)
	}
	s.seen.Segments = append(s.seen.Segments, segment)
	s.note(pushID, over.owner.name, "SUBMITS part", strconv.Itoa(part), outcomeWords[r.outcome], r.id, "answer lost", strconv.FormatBool(r.lost))
	return r, true
}

var outcomeWords = map[invariant.Outcome]string{
	invariant.Accepted: "accepted", invariant.RefusedForNow: "refused for now",
	invariant.RefusedForGood: "refused for good", invariant.Dropped: "dropped",
}

func (s *smsc) respond(d *dice) response {
	habits := s.settings.smsc
	r := response{delay: d.between(habits.latency/4, habits.latency), lost: d.percent(habits.losesResponse)}
	if d.percent(habits.answersLate) {
		r.delay = d.between(time.Second, responseTimeout-time.Millisecond)
	}
	switch {
	case r.lost && d.percent(50):
		r.outcome = invariant.Dropped
	case d.percent(habits.putsBack):
		r.outcome, r.putsBack = invariant.RefusedForNow, true
	case d.percent(habits.refusesForNow):
		r.outcome = invariant.RefusedForNow
	case d.percent(habits.refusesForGood):
		r.outcome = invariant.RefusedForGood
	case r.lost && d.percent(habits.answersAfterTimeout):
		r.late = d.between(time.Millisecond, oneOf(d, 20*time.Millisecond, 3*time.Second))
	}
	return r
}

// pushOfSMSCID reads the push's id out of a message id, or a subject that ends in one.
func pushOfSMSCID(text string) string {
	pushID, _, _ := strings.Cut(text[strings.LastIndexByte(text, '.')+1:], "-")
	return pushID
}

func (s *smsc) planReceipt(d *dice, segment invariant.Segment, position int, responseDelay time.Duration) {
	habits := s.settings.smsc
	if d.percent(habits.noReceipt) {
		s.receiptless[segment.PushID] = true
		return
	}
	receipt, says := bearer.Receipt{Key: segment.SMSCID, State: bearer.StateDelivered}, invariant.ReceiptDelivered
	if d.percent(habits.badReceipt) {
		receipt.State, receipt.Retry, says = bearer.StateUndeliverable, habits.badReceiptRetries && d.percent(80), invariant.ReceiptFailed
	}
	if says == invariant.ReceiptFailed && d.percent(30) {
		receipt.State, says = bearer.StateExpired, invariant.ReceiptExpired
	}
	delay := responseDelay + d.between(0, 500*time.Millisecond)
	switch {
	case d.percent(habits.earlyReceipt):
		delay = d.between(0, responseDelay)
	case d.percent(habits.lateReceipt):
		delay = d.between(time.Second, 12*time.Second)
	}
	repeated, repeatDelay := d.percent(habits.repeatReceipt), d.between(0, 3*time.Second)
	accepted := s.uptime()
	s.owed++
	s.running.Go(func() {
		loop.Sleep(s.ctx, delay)
		s.locked(func() { s.seen.Segments[position].Receipt = says })
		s.deliver(receipt)
		s.locked(func() { s.noteReceipt(segment.PushID, receipt, s.uptime()-accepted) })
		if repeated {
			loop.Sleep(s.ctx, repeatDelay)
			s.deliver(receipt)
		}
		s.locked(func() { s.owed-- })
	})
}

func (s *smsc) noteReceipt(pushID string, receipt bearer.Receipt, took time.Duration) {
	const margin = time.Second // the instances know an outage only by their heartbeats
	s.note(pushID, "a receipt is confirmed:", receipt.Key, receipt.State.String())
	if took > s.receiptTimeout-margin {
		s.receiptless[pushID] = true
	}
}

// deliver offers a receipt to one bind after another, until it is confirmed.
func (s *smsc) deliver(receipt bearer.Receipt) {
	for s.ctx.Err() == nil {
		stored := s.offer(receipt)
		if stored {
			return
		}
		loop.Sleep(s.ctx, time.Second)
	}
}

func (s *smsc) offer(receipt bearer.Receipt) (stored bool) {
	to := s.chooseSession(receipt.Key)
	if to == nil {
		return false
	}
	answer := make(chan bool, 1)
	s.running.Go(func() {
		to.owner.awaitThaw()
		s.mu.Lock() // so that no receipt follows the end of its session
		defer s.mu.Unlock()
		if to.ctx.Err() == nil {
			to.source.Receive(receipt, func(stored bool) { answer <- stored })
		}
	})
	select {
	case stored = <-answer:
	case <-to.ctx.Done():
	case <-time.After(responseTimeout):
	}
	return stored
}

// chooseSession takes no account of which instance submitted the segment.
func (s *smsc) chooseSession(key string) *session {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.sessions = slices.DeleteFunc(s.sessions, func(bound *session) bool { return bound.ctx.Err() != nil })
	if len(s.sessions) == 0 {
		return nil
	}
	d := s.dice("receipt", key)
	return s.sessions[d.below(len(s.sessions))]
}
