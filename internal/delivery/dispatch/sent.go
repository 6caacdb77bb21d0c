package dispatch

import (
	"sync"
	"time"

	"github.com/pushd/pushd/internal/bearer/framing"
	"github.com/pushd/pushd/internal/bearer/smsc"
	"github.com/pushd/pushd/smpp"
)

// sentLog is the last pushes that this instance sent. It keeps what their
// submits were made from, which costs nothing until someone asks.
type sentLog struct {
	mu    sync.Mutex
	ring  [1024]sentPush
	count int
}

type sentPush struct {
	attempt *smsc.Attempt
	at      time.Time
}

// add takes attempts whose jobs will not change again.
func (l *sentLog) add(attempts []*smsc.Attempt) {
	now := time.Now()
	l.mu.Lock()
	defer l.mu.Unlock()
	for _, a := range attempts {
		if a.Outcome != smsc.Unsent && a.Job.Attempts > 0 {
			l.ring[l.count%len(l.ring)] = sentPush{a, now}
			l.count++
		}
	}
}

func (l *sentLog) find(origin, id string) (sentPush, bool) {
	l.mu.Lock()
	defer l.mu.Unlock()
	for i := l.count - 1; i >= max(l.count-len(l.ring), 0); i-- {
		sent := l.ring[i%len(l.ring)]
		if j := sent.attempt.Job; j.ID == id && (origin == "" || j.Origin == origin) {
			return sent, true
		}
	}
	return sentPush{}, false
}

// Submits returns the submits of one of the last pushes that this instance sent,
// or nil. An empty origin matches any.
func (d *Dispatcher) Submits(origin, id string) (submits []*smpp.Message) {
	sent, found := d.sent.find(origin, id)
	for i := 0; found; i++ {
		framer := &framing.Framer{MaxSegments: d.cfg.MaxSegments} // each submit keeps its framer's buffers
		if framer.Load(sent.attempt.Job, sent.attempt.Account) != nil || i == framer.Len() {
			break
		}
		submits = append(submits, framer.Submit(sent.attempt.Job, i, sent.at))
	}
	return submits
}

// Links returns the state of each account's connections.
func (d *Dispatcher) Links() []smsc.Status {
	statuses := make([]smsc.Status, len(d.links))
	for i, l := range d.links {
		statuses[i] = l.Status()
	}
	return statuses
}
