package sendsms

import (
	"cmp"
	"context"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/delivery/job"
	"github.com/pushd/pushd/internal/intake"
	"github.com/pushd/pushd/internal/intake/refusal"
)

// store checks every recipient before it stores for any. It returns the ids of those
// that it stored, even if it then fails.
func (h *handler) store(ctx context.Context, s *service, r *request) (ids []string, result *answer) {
	if isSegment(&r.message) {
		return h.storeSegment(r)
	}
	pushes, rejection := h.check(r.Push, r.recipients)
	if rejection != nil {
		return nil, s.rejected(rejection)
	}
	result = accepted
	for _, push := range pushes {
		if _, err := h.intake.Store(ctx, push); err != nil {
			return ids, unavailable(refusal.OfBusError(err))
		}
		ids = append(ids, push.ID)
		if !push.LinkUp {
			result = queued
		}
	}
	return ids, result
}

// storeSegment returns the ids that the joined pushes will have.
func (h *handler) storeSegment(r *request) (ids []string, result *answer) {
	if _, rejection := h.check(r.Envelope(), r.recipients); rejection != nil {
		return nil, rejected(rejection)
	}
	result = accepted
	var refused *answer
	for _, recipient := range r.recipients {
		segment := r.message
		segment.Push.To = recipient
		joined := h.intake.Join(segment)
		switch {
		case joined.Err != nil:
			return ids, unavailable(refusal.OfBusError(joined.Err))
		case joined.Rejection != nil: // the other recipients' sets must end too
			refused = rejected(joined.Rejection)
			continue
		case !joined.LinkUp:
			result = queued
		}
		ids = append(ids, joined.PushID)
	}
	return ids, cmp.Or(refused, result)
}

// check returns a push for every recipient, or for none.
func (h *handler) check(push bus.Push, recipients []string) ([]intake.Checked, *job.Rejection) {
	pushes := make([]intake.Checked, len(recipients))
	for i, recipient := range recipients {
		push.To = recipient
		checked, rejection := h.intake.Check(push)
		if rejection != nil {
			return nil, rejection
		}
		pushes[i] = checked
	}
	return pushes, nil
}
