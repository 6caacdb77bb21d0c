package sim

import (
	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/testing/invariant"
)

// isKnownGap picks out the one violation that docs/guarantees.md admits. The core learns
// that a push is in doubt from the consumer's count of deliveries, which is deleted
// with the consumer. If the holder then cannot report its attempt either, a push that
// the SMSC accepted can end as cancelled or expired, and not as unknown.
func (w *world) isKnownGap(violation invariant.Violation, final *bus.Event) bool {
	holder := w.heldAtDeletion[violation.PushID]
	if holder == nil || final == nil || violation.Rule != invariant.TrueEnd {
		return false
	}
	saysUnsent := final.State == bus.Cancelled || final.State == bus.Expired && final.Reason == ""
	return saysUnsent && holder.struck
}
