package smsc

import (
	"time"

	"github.com/pushd/pushd/internal/bearer/framing"
	"github.com/pushd/pushd/smpp"
)

// Submits returns the submits of one of the last pushes that the link sent, and
// when it did, or nil. An empty origin matches any.
func (l *Link) Submits(origin, id string) (submits []*smpp.Message, at time.Time) {
	j, at := l.sent.Find(origin, id)
	for i := 0; j != nil; i++ {
		framer := &framing.Framer{MaxSegments: l.maxSegments} // each submit keeps its framer's buffers
		rejection := framer.Load(j, l.account)
		if rejection != nil || i == framer.Len() {
			break
		}
		submits = append(submits, framer.Submit(j, i, at))
	}
	return submits, at
}
