package store

import (
	"context"
	"strings"
	"sync"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
)

const surveyInterval = time.Second

// waitingState follows the waiting stream: how full it is, and which of its
// subjects are in use. Consumers are made only for those.
type waitingState struct {
	limit int64

	mu       sync.Mutex
	bytes    int64 // at the last survey, plus what this instance has written since
	seen     map[string]bool
	starters []func(subject string)
}

// ServeWaiting runs serve on its own goroutine for each subject under prefix
// that holds a message, now or later, whichever instance wrote it. It returns
// when ctx has ended and every serve has returned.
func (s *Store) ServeWaiting(ctx context.Context, prefix string, serve func(subject string)) {
	var group sync.WaitGroup
	stopped := false
	start := func(subject string) {
		if !stopped && strings.HasPrefix(subject, prefix) {
			group.Go(func() { serve(subject) })
		}
	}
	w := &s.waiting
	w.mu.Lock()
	w.starters = append(w.starters, start)
	for subject := range w.seen {
		start(subject)
	}
	w.mu.Unlock()

	<-ctx.Done()
	w.mu.Lock()
	stopped = true
	w.mu.Unlock()
	group.Wait()
}

// WaitingBytes returns about how much the waiting stream holds.
func (s *Store) WaitingBytes() int64 {
	s.waiting.mu.Lock()
	defer s.waiting.mu.Unlock()
	return s.waiting.bytes
}

// AwaitRoom blocks while the waiting stream is full, or until ctx ends.
func (s *Store) AwaitRoom(ctx context.Context) {
	for s.waiting.full() {
		select {
		case <-time.After(surveyInterval / 10):
		case <-ctx.Done():
			return
		}
	}
}

func (s *Store) survey(ctx context.Context) {
	ctx, cancel := context.WithTimeout(ctx, silenceLimit)
	defer cancel()
	stream, err := s.js.Stream(ctx, StreamWaiting)
	if err != nil {
		return // the next survey tries again
	}
	info, err := stream.Info(ctx, jetstream.WithSubjectFilter(">"))
	if err != nil {
		return
	}
	w := &s.waiting
	w.mu.Lock()
	defer w.mu.Unlock()
	w.bytes = int64(info.State.Bytes)
	for subject := range info.State.Subjects {
		w.notice(subject)
	}
}

func (w *waitingState) wrote(msg *nats.Msg) {
	if !strings.HasPrefix(msg.Subject, SubjectWaiting) {
		return
	}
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
		start(subject)
	}
}

func (w *waitingState) full() bool {
	w.mu.Lock()
	defer w.mu.Unlock()
	return w.bytes >= w.limit
}
