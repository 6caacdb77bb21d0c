// Package survey finds the settings that fit an SMSC account. It sends one short and
// one two-segment notification to a test phone, and watches what comes back.
package survey

import (
	"context"
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/pushd/pushd/internal/bearer/smsc"
	"github.com/pushd/pushd/internal/config"
	"github.com/pushd/pushd/internal/loop"
	"github.com/pushd/pushd/smpp"
)

// Report is what a survey saw, and what follows from it.
type Report struct {
	Segments []*Segment `json:"segments"`
	// Settings are those that fit, by their names after the account's prefix.
	Settings []Setting `json:"settings"`
	Notes    []string  `json:"notes"`
	// OK means that the SMSC took both notifications, and reported no failure.
	OK bool `json:"ok"`
}

// Setting is one value, and what shows that it fits.
type Setting struct {
	Name  string `json:"name"`
	Value string `json:"value"`
	Why   string `json:"why"`
}

// Segment is one submit, as it was last tried.
type Segment struct {
	Part     int      `json:"part"` // from 1
	Parts    int      `json:"parts"`
	Accepted bool     `json:"accepted"`
	ID       string   `json:"id"`
	Refusals []string `json:"refusals,omitempty"` // of each try that failed
	// States is what its receipts said, in order.
	States []string `json:"receipts,omitempty"`
}

// Survey is one run against one account.
type Survey struct {
	given  *config.Account
	trying config.Account // as far as the refusals have changed it
	to     string

	mu      sync.Mutex // guards over, and sending to arrived
	over    bool
	arrived chan *smpp.Delivery

	report    Report
	throttled bool
	heard     []heard
	misnamed  bool // a receipt had one of its ids, and another handset
}

// New returns a survey that has sent nothing. The number must be valid.
func New(account *config.Account, to string) *Survey {
	s := &Survey{given: account, trying: *account, to: to, arrived: make(chan *smpp.Delivery, 1024)}
	if account.Receipts != config.ReceiptsResponse {
		s.trying.Receipts = config.ReceiptsAll
	}
	return s
}

// OnDeliver is for each of the account's sessions.
func (s *Survey) OnDeliver(d *smpp.Delivery) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.over || len(s.arrived) == cap(s.arrived) {
		d.Respond(smpp.StatusReceiverTemporaryError)
		return
	}
	s.arrived <- d
}

// Run sends over one session, and then waits at most so long for receipts on another,
// or on the same. It fails if a submit goes unanswered, or if that session or ctx ends.
func (s *Survey) Run(ctx context.Context, session, receiving *smpp.Session, wait time.Duration) (Report, error) {
	defer s.Stop()
	sent := true
	for parts := 1; parts <= 2 && sent; parts++ {
		var err error
		sent, err = s.send(ctx, session, parts)
		if err != nil {
			return s.report, err
		}
	}
	if sent && s.expectsReceipts() {
		err := s.listen(ctx, receiving, wait)
		if err != nil {
			return s.report, err
		}
	}
	s.conclude(sent, wait)
	return s.report, nil
}

// submit tries a segment until it is accepted, or until nothing is left to try. Once
// part of a notification has gone, only its pace may change.
func (s *Survey) submit(ctx context.Context, session *smpp.Session, n *notification, segment *Segment) error {
	const (
		patience  = 3
		slowestOK = 1100 * time.Millisecond // the gap that one submit a second allows
	)
	before, waits := s.trying, 0
	var refusals []refusal
	for {
		response, err := n.submit(ctx, session, &s.trying, segment.Part)
		if err != nil {
			return err
		}
		if response.Status == smpp.StatusOK {
			segment.Accepted, segment.ID = true, response.MessageID
			return nil
		}
		segment.Refusals = append(segment.Refusals, fmt.Sprintf("with %v: %s", variantOf(&s.trying), smsc.Describe(response)))
		if slices.Contains(s.trying.TemporaryStatuses, response.Status) && waits < patience {
			s.throttled = s.throttled || response.Status == smpp.StatusThrottled
			waits++
			loop.Sleep(ctx, slowestOK)
			continue
		}
		refusals, waits = append(refusals, refusal{variantOf(&s.trying), response.Status}), 0
		next, found := nextVariant(refusals)
		if !found || segment.Part > 1 {
			s.trying = before
			return nil
		}
		next.applyTo(&s.trying)
	}
}

func (s *Survey) send(ctx context.Context, session *smpp.Session, parts int) (whole bool, err error) {
	n, err := newNotification(&s.trying, s.to, parts)
	if err != nil {
		return false, err
	}
	for part := 1; part <= n.submits; part++ {
		segment := &Segment{Part: part, Parts: n.submits}
		s.report.Segments = append(s.report.Segments, segment)
		err = s.submit(ctx, session, n, segment)
		if err != nil {
			return false, fmt.Errorf("segment %d of %d: %w", part, n.submits, err)
		}
		if !segment.Accepted {
			return false, nil
		}
	}
	return true, nil
}
