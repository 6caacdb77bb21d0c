package bench

import (
	"context"
	"slices"
	"sync"
	"sync/atomic"
	"time"
)

// Run is one load, and the tally of what became of it. It is safe for concurrent
// use.
type Run struct {
	*maker
	epoch   time.Time
	offered []atomic.Int64 // since epoch, by push

	mu       sync.Mutex
	marks    []uint8         // by push, a bit for each segment seen
	arrived  []time.Duration // since epoch, by push
	complete int
	repeats  int
	done     chan struct{}
}

// NewRun prepares a load.
func NewRun(load Load) (*Run, error) {
	m, err := newMaker(load)
	if err != nil {
		return nil, err
	}
	return &Run{
		maker: m, epoch: time.Now(), offered: make([]atomic.Int64, load.Count),
		marks: make([]uint8, load.Count), arrived: make([]time.Duration, load.Count), done: make(chan struct{}),
	}, nil
}

func (r *Run) offering(i int) { r.offered[i].Store(int64(time.Since(r.epoch))) }

const (
	firstSeen = 1 << iota
	lastSeen
	whole = firstSeen | lastSeen
)

func (r *Run) saw(i int, marks uint8) {
	r.mu.Lock()
	defer r.mu.Unlock()
	switch {
	case i < 0 || i >= r.Count:
	case r.marks[i]&marks != 0:
		r.repeats++
	default:
		if r.marks[i] |= marks; r.marks[i] == whole {
			r.arrived[i] = time.Since(r.epoch)
			if r.complete++; r.complete == r.Count {
				close(r.done)
			}
		}
	}
}

// Arrived returns how many pushes have arrived whole.
func (r *Run) Arrived() int {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.complete
}

// Wait blocks until every push has arrived, none has for as long as patience, or
// ctx ends.
func (r *Run) Wait(ctx context.Context, patience time.Duration) {
	for before := -1; r.Arrived() > before; {
		before = r.Arrived()
		select {
		case <-r.done:
			return
		case <-ctx.Done():
			return
		case <-time.After(patience):
		}
	}
}

// Result is what a run measured.
type Result struct {
	Offered int `json:"offered"`
	Arrived int `json:"arrived"`
	Lost    int `json:"lost"`
	Repeats int `json:"repeats"` // segments
	// Seconds is from the first offered to the last arrival.
	Seconds   float64 `json:"seconds"`
	PerSecond float64 `json:"per_second"`
	// DrainPerSecond counts from the first arrival instead.
	DrainPerSecond float64 `json:"drain_per_second"`
	Latency        Latency `json:"latency_ms"`
}

// Latency is the time from a push's offer to its last segment, in milliseconds.
type Latency struct {
	P50 float64 `json:"p50"`
	P90 float64 `json:"p90"`
	P99 float64 `json:"p99"`
	Max float64 `json:"max"`
}

// Result sums up the run so far.
func (r *Run) Result() Result {
	r.mu.Lock()
	defer r.mu.Unlock()
	var offers, arrivals, latencies []time.Duration
	for i := range r.Count {
		offered := time.Duration(r.offered[i].Load())
		if offered == 0 {
			continue
		}
		offers = append(offers, offered)
		if r.marks[i] == whole {
			arrivals, latencies = append(arrivals, r.arrived[i]), append(latencies, r.arrived[i]-offered)
		}
	}
	result := Result{Offered: len(offers), Arrived: len(arrivals), Lost: len(offers) - len(arrivals), Repeats: r.repeats}
	if len(arrivals) == 0 {
		return result
	}
	result.Seconds = (slices.Max(arrivals) - slices.Min(offers)).Seconds()
	result.PerSecond = float64(len(arrivals)) / result.Seconds
	if span := slices.Max(arrivals) - slices.Min(arrivals); span > 0 {
		result.DrainPerSecond = float64(len(arrivals)-1) / span.Seconds()
	}
	slices.Sort(latencies)
	percentile := func(p int) float64 {
		return float64(latencies[(len(latencies)*p+99)/100-1]) / float64(time.Millisecond)
	}
	result.Latency = Latency{P50: percentile(50), P90: percentile(90), P99: percentile(99), Max: percentile(100)}
	return result
}
