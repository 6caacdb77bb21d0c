package bearer

import (
	"sync"
	"time"

	"github.com/pushd/pushd/internal/delivery/job"
)

// SentLog is the last pushes that a bearer sent. It keeps what their segments were
// made from, which costs nothing until someone asks. A job does not change once it
// has been sent.
type SentLog struct {
	mu    sync.Mutex
	ring  [1024]sentPush
	count int
}

type sentPush struct {
	job *job.Job
	at  time.Time
}

// Add notes a push that has just been sent.
func (l *SentLog) Add(j *job.Job) {
	now := time.Now()
	l.mu.Lock()
	defer l.mu.Unlock()
	l.ring[l.count%len(l.ring)] = sentPush{j, now}
	l.count++
}

// Find returns a push and when it was last sent, or nil. An empty origin matches any.
func (l *SentLog) Find(origin, id string) (*job.Job, time.Time) {
	l.mu.Lock()
	defer l.mu.Unlock()
	for i := l.count - 1; i >= max(l.count-len(l.ring), 0); i-- {
		sent := l.ring[i%len(l.ring)]
		if sent.job.ID == id && (origin == "" || sent.job.Origin == origin) {
			return sent.job, sent.at
		}
	}
	return nil, time.Time{}
}
