package store

import (
	"context"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/pushd/pushd/internal/loop"
)

const surveyInterval = time.Second

// waitingState follows the waiting stream: how full it is, and which of its
// subjects are in use. Consumers are made only for those.
type waitingState struct {
	limit int64

	mu       sync.Mutex
	bytes    int64 // at the last survey, plus what this instance has written since
	state    State
	seen     map[string]bool
	starters []*func(subject string)
}

// ServeWaiting runs serve on its own goroutine for each subject under prefix
// that holds a message, now or later, whichever instance wrote it. It returns
// when ctx has ended and every serve has returned.
func (s *Store) ServeWaiting(ctx context.Context, prefix string, serve func(subject string)) {
	var group sync.WaitGroup
	start := func(subject string) {
		if strings.HasPrefix(subject, prefix) {
			group.Go(func() { serve(subject) })
		}
	}
	w := &s.waiting
	w.mu.Lock()
	w.starters = append(w.starters, &start)
	for subject := range w.seen {
		start(subject)
	}
	w.mu.Unlock()

	<-ctx.Done()
	w.mu.Lock()
	w.starters = slices.DeleteFunc(w.starters, func(other *func(string)) bool { return other == &start })
	w.mu.Unlock()
	group.Wait()
}

// WaitingBytes returns about how much the waiting stream holds.
func (s *Store) WaitingBytes() int64 {
	s.waiting.mu.Lock()
	defer s.waiting.mu.Unlock()
	return s.waiting.bytes
}

// WaitingState returns the waiting stream's state at the last survey.
func (s *Store) WaitingState() State {
	s.waiting.mu.Lock()
	defer s.waiting.mu.Unlock()
	return s.waiting.state
}

// LimitWaiting sets how much the waiting stream may hold before AwaitRoom blocks.
func (s *Store) LimitWaiting(ctx context.Context, bytes int64) error {
	s.waiting.limit = bytes
	// Without a survey now, each start would let more into a full stream.
	return s.Retry(ctx, "counting waiting pushes", func() error { return s.survey(ctx) })
}

// WaitingFull reports whether AwaitRoom would block.
func (s *Store) WaitingFull() bool { return s.waiting.full() }

// AwaitRoom blocks while the waiting stream is full, or until ctx ends.
func (s *Store) AwaitRoom(ctx context.Context) {
	for ctx.Err() == nil && s.waiting.full() {
		loop.Sleep(ctx, surveyInterval/10)
	}
}

func (s *Store) survey(ctx context.Context) error {
	state, err := s.State(ctx, StreamWaiting)
	if err != nil {
		return err
	}
	var subjects map[string]uint64
	if state.Msgs > 0 {
		subjects, err = s.Subjects(ctx, StreamWaiting)
	}
	w := &s.waiting
	w.mu.Lock()
	defer w.mu.Unlock()
	w.bytes, w.state = int64(state.Bytes), state
	for subject := range subjects {
		w.notice(subject)
	}
	return err
}

func (s *Store) wrote(msg Record) {
	if !strings.HasPrefix(msg.Subject, SubjectWaiting) {
		return
	}
	if s.WroteWaiting != nil {
		s.WroteWaiting(msg)
	}
	w := &s.waiting
	w.mu.Lock()
	defer w.mu.Unlock()
	w.bytes += int64(msg.Size())
	w.notice(msg.Subject)
}

func (w *waitingState) notice(subject string) {
	if w.seen[subject] {
		return
	}
	if w.seen == nil {
		w.seen = map[string]bool{}
	}
	w.seen[subject] = true
	for _, start := range w.starters {
		(*start)(subject)
	}
}

func (w *waitingState) full() bool {
	w.mu.Lock()
	defer w.mu.Unlock()
	return w.bytes >= w.limit
}
