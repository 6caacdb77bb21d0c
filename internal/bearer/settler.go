package bearer

import (
	"context"
	"slices"
	"sync"

	"golang.org/x/sync/semaphore"

	"github.com/pushd/pushd/internal/loop"
)

// Settler hands one link's finished attempts to the core in batches. It bounds the
// segments that are sent but whose outcome is not yet stored, since those are what
// a fault repeats.
type Settler struct {
	source    Source
	limit     int64
	unsettled *semaphore.Weighted
	finished  chan *Attempt
	running   sync.WaitGroup
}

// NewSettler allows limit unsettled segments, or one push if that is longer. Close
// must follow.
func NewSettler(source Source, limit int) *Settler {
	s := &Settler{
		source: source, limit: int64(limit), unsettled: semaphore.NewWeighted(int64(limit)),
		finished: make(chan *Attempt, limit), // each holds a share of unsettled, so this never fills
	}
	s.running.Go(s.run)
	return s
}

// Reserve waits until there is room for an attempt's segments. It needs no
// deadline, since every attempt before it is settled in the end.
func (s *Settler) Reserve(a *Attempt) {
	a.weight = min(int64(max(a.Submits, 1)), s.limit)
	err := s.unsettled.Acquire(context.Background(), a.weight)
	if err != nil {
		panic(err) // the context never ends
	}
}

// Finish takes a reserved attempt whose outcome is known. It never blocks.
func (s *Settler) Finish(a *Attempt) { s.finished <- a }

// Close returns once every finished attempt is settled.
func (s *Settler) Close() {
	close(s.finished)
	s.running.Wait()
}

func (s *Settler) run() {
	// Several small batches at once keep the bus and the network busy together. One
	// large batch would have each wait for the other.
	const atOnce, smallestBatch = 4, 32
	slots := make(chan struct{}, atOnce)
	for batch := range loop.Batches(s.finished, max(cap(s.finished)/(2*atOnce), smallestBatch)) {
		attempts := slices.Clone(batch)
		slots <- struct{}{}
		s.running.Go(func() {
			s.settle(attempts)
			<-slots
		})
	}
}

func (s *Settler) settle(attempts []*Attempt) {
	var weight int64
	for _, a := range attempts {
		weight += a.weight
	}
	s.source.Settle(attempts)
	s.unsettled.Release(weight)
}
