package sim

import (
	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/delivery/queue"
)

// noteTakeover is told of a push that is handed out again. If an SMSC had accepted
// some of its segments and refused the rest for now, the new holder cannot tell whether
// the rest went, and so sends it whole. That repeats the accepted ones even where the
// push was only prefetched, which no window bounds. It needs the lock.
func (w *world) noteTakeover(r *record) {
	w.handedOn[r.pushID] = true
	j, err := queue.Read(r.Record)
	if err != nil {
		w.complain("a waiting push cannot be read: " + err.Error())
		return
	}
	for _, segment := range j.Segments {
		if segment.Accepted && r.holders == 2 { // any later holder has the same ones
			w.mayRepeat++
		}
	}
}

// excusesUnknown asks for a cause that befell this very push, and that fits the
// reason which its event gives.
func (w *world) excusesUnknown(final *bus.Event) bool {
	switch {
	case final == nil:
		return false
	case final.Reason == bus.NoReceipt:
		return w.receiptless[final.ID]
	}
	return w.unanswered[final.ID] || w.handedOn[final.ID]
}
