package smsc

import (
	"sync"
	"time"

	"github.com/pushd/pushd/internal/bearer/framing"
	"github.com/pushd/pushd/internal/delivery/job"
	"github.com/pushd/pushd/smpp"
)

// sentLog is the last pushes that a link sent. It keeps what their submits were
// made from, which costs nothing until someone asks. A job does not change once it
// has been sent.
type sentLog struct {
	mu    sync.Mutex
	ring  [1024]sentPush
	count int
}

type sentPush struct {
	job *job.Job
	at  time.Time
}

func (l *sentLog) add(j *job.Job) {
	now := time.Now()
	l.mu.Lock()
	defer l.mu.Unlock()
	l.ring[l.count%len(l.ring)] = sentPush{j, now}
	l.count++
}

func (l *sentLog) find(origin, id string) (sentPush, bool) {
	l.mu.Lock()
	defer l.mu.Unlock()
	for i := l.count - 1; i >= max(l.count-len(l.ring), 0); i-- {
		sent := l.ring[i%len(l.ring)]
		if sent.job.ID == id && (origin == "" || sent.job.Origin == origin) {
			return sent, true
		}
	}
	return sentPush{}, false
}

// Submits returns the submits of one of the last pushes that the link sent, and
// when it did, or nil. An empty origin matches any.
func (l *Link) Submits(origin, id string) (submits []*smpp.Message, at time.Time) {
	sent, found := l.sentLog.find(origin, id)
	for i := 0; found; i++ {
		framer := &framing.Framer{MaxSegments: l.maxSegments} // each submit keeps its framer's buffers
		rejection := framer.Load(sent.job, l.account)
		if rejection != nil || i == framer.Len() {
			break
		}
		submits = append(submits, framer.Submit(sent.job, i, sent.at))
	}
	return submits, sent.at
}
