package backlog

import (
	"time"

	"github.com/pushd/pushd/internal/jet/store"
)

const (
	// backlogAge is how old a stream's first message must be for it to count as
	// a backlog.
	backlogAge = time.Second
	// Indexing a push costs a fifth of what sending it does. A backlog that leaves
	// faster than fastDrain a second is therefore indexed only once it has lasted
	// for lastingBacklog, and will last as long again.
	fastDrain      = 1000
	lastingBacklog = 15 * time.Second
	// askedLately is how long after a lookup any backlog is indexed.
	askedLately = time.Minute
)

// drainMeter measures how fast a stream's messages leave.
type drainMeter struct {
	at        time.Time
	left      uint64  // how many had left by then
	perSecond float64 // over the last few looks
}

func (m drainMeter) after(state store.State, now time.Time) drainMeter {
	const weight = 0.3 // of the newest look
	next := drainMeter{at: now, left: state.LastSeq - state.Msgs}
	if next.left < m.left || !now.After(m.at) { // the first, in a stream that was made anew
		return next
	}
	newest := float64(next.left-m.left) / now.Sub(m.at).Seconds()
	next.perSecond = max(newest, weight*newest+(1-weight)*m.perSecond)
	return next
}

// worthIndexing reports whether to read a stream before any lookup needs it.
func worthIndexing(state store.State, drain drainMeter, askedAt, now time.Time) bool {
	age := now.Sub(state.FirstTime)
	lasting := age > lastingBacklog && float64(state.Msgs) > drain.perSecond*lastingBacklog.Seconds()
	return age > backlogAge && (drain.perSecond < fastDrain || lasting || now.Sub(askedAt) < askedLately)
}
