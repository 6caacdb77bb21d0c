package transfer

import (
	"context"
	"errors"
	"slices"

	"github.com/pushd/pushd/internal/bearer"
	"github.com/pushd/pushd/internal/config"
	"github.com/pushd/pushd/internal/delivery/job"
	"github.com/pushd/pushd/smpp"
)

// Transport is one way to carry TPDUs.
type Transport interface {
	// Open returns a connection that can send, and that tells source what it hears.
	Open(ctx context.Context, source bearer.Source) (Conn, error)
	// Describe connects, and sends no message. With an error it returns what it found before.
	Describe(ctx context.Context) ([]Fact, error)
	// Keys and Terms are those of [bearer.Receipts].
	Keys(segments []job.Segment) []string
	Terms() bearer.Terms
}

// Conn is an open link. It is safe for concurrent use.
type Conn interface {
	// Send returns when the segment is answered, or its response timeout is over.
	Send(ctx context.Context, segment Segment) Answer
	// Settled says that the core has stored an attempt. Its receipts wait until then.
	Settled()
	// Check returns why the link cannot send, if it cannot.
	Check(ctx context.Context) error
	Traits() Traits
	// Alive ends with the connection, and its cause says why.
	Alive() context.Context
	Close()
}

// Traits is what is known of a link once it is open.
type Traits struct {
	// Host differs between links that cannot each send a part of one push.
	Host string
	// Confirms means that the link will tell whether a segment reached the handset.
	Confirms bool
}

// Segment is one short message.
type Segment struct {
	To   string // as dialled
	TPDU []byte
	// Clear has just said that it may go. A link that must wait before it sends asks again.
	Clear func() bool
}

// Answer is what became of one segment.
type Answer struct {
	// Outcome is Unsent if the link failed before the segment went. After that or
	// Returned, the link is opened again.
	Outcome bearer.Outcome
	ID      string // of an accepted segment
	Detail  string // with a peer's words in quotes
	Refusal bearer.Refusal
	// Label names a refusal in the metrics. It is one of a small set.
	Label string
	// Withheld means that [Segment.Clear] said no. Nothing else is then set.
	Withheld bool
	// AwaitLate, if set, reports whether a segment in doubt is accepted, under ID, before ctx ends.
	AwaitLate func(ctx context.Context) bool
}

// OutcomeOf returns what the account's settings make of a refusal's status.
func OutcomeOf(status uint32, account *config.Account) bearer.Outcome {
	switch {
	case slices.Contains(account.AccountStatuses, smpp.Status(status)):
		return bearer.Returned
	case slices.Contains(account.TemporaryStatuses, smpp.Status(status)):
		return bearer.Deferred
	}
	return bearer.Failed
}

// Excerpt is as much of a peer's text as an event or a log quotes.
func Excerpt(text string) string {
	const longest = 160
	return text[:min(len(text), longest)]
}

// Fact is one thing that a link says of itself, in a peer's own words or in ours.
type Fact struct{ Name, Value string }

type advisedError struct {
	error
	advice string
}

func (e *advisedError) Unwrap() error { return e.error }

// Advise adds to an error what a person can do about it, in sentences that quote no peer.
func Advise(err error, advice string) error { return &advisedError{err, advice} }

// Advice returns what [Advise] added, if anything.
func Advice(err error) string {
	advised, found := errors.AsType[*advisedError](err)
	if !found {
		return ""
	}
	return advised.advice
}
