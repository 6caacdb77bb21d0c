package link

import (
	"log/slog"
	"sync"
	"time"
)

// failureLog logs a failure that keeps recurring once a minute, with a count.
type failureLog struct {
	log *slog.Logger

	mu       sync.Mutex
	last     string
	lastAt   time.Time
	loggedAt time.Time
	repeats  int
}

func (f *failureLog) note(err error, retryIn time.Duration) {
	f.mu.Lock()
	defer f.mu.Unlock()
	if err.Error() != f.last {
		f.last, f.repeats, f.loggedAt = err.Error(), 0, time.Time{}
	}
	f.lastAt = time.Now()
	if f.repeats++; time.Since(f.loggedAt) >= time.Minute {
		f.log.Warn("no link to the SMSC; pushes wait", "error", err, "times", f.repeats, "retry_in", retryIn.Round(time.Millisecond))
		f.loggedAt, f.repeats = time.Now(), 0
	}
}

func (f *failureLog) latest() (failure string, at time.Time) {
	f.mu.Lock()
	defer f.mu.Unlock()
	return f.last, f.lastAt
}
