package pap

import (
	"context"
	"time"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/intake"
)

// push stores a push-message. A push-response has one code for all addresses, so
// none is stored unless all pass.
func (g gateway) push(ctx context.Context, req request) *result {
	pushes, refused := translate(req, g.origin, time.Now())
	if refused != nil {
		return refused
	}
	if url := req.Push.notifyURL(); url != "" {
		if err := g.intake.CheckCallback(url); err != nil {
			return fail(codeForbidden, "ppg-notify-requested-to: %v", err)
		}
	}
	r := recordOf(bus.Event{Callback: pushes[0].Callback})
	if r.DLR != nil {
		if err := g.intake.CheckCallback(r.DLR.Example()); err != nil {
			return fail(codeForbidden, "X-Kannel-DLR-Url: %v", err)
		}
	}
	checked := make([]intake.Checked, len(pushes))
	for i, push := range pushes {
		c, rejection := g.intake.Check(push)
		if rejection != nil {
			return fail(rejectionCode(rejection.Reason, push.ContentType), "%s", rejection.Detail).because(rejection.Reason)
		}
		checked[i] = c
	}
	// A client that hangs up does not cut the list short.
	switch fresh, err := g.store(context.WithoutCancel(ctx), checked, r.List); {
	case err != nil:
		return unavailable(err)
	case !fresh:
		return fail(codeDuplicatePushID, "this push-id has been used")
	}
	return nil
}

// store reports whether any of the pushes was new. They are stored in order, so
// the first one claims the push-id, and a failure leaves only a tail to be stored
// when the client tries again.
func (g gateway) store(ctx context.Context, pushes []intake.Checked, list string) (fresh bool, err error) {
	used, err := g.intake.Used(ctx, g.origin, pushes[0].ID)
	if err != nil {
		return false, err
	}
	if !used {
		ack, err := g.intake.Store(ctx, pushes[0])
		if err != nil {
			return false, err
		}
		used = ack.Duplicate
	}
	rest := pushes[1:]
	if used && len(rest) > 0 {
		if rest, err = g.missing(ctx, pushes, list); err != nil {
			return false, err
		}
	}
	fresh = !used
	for _, push := range rest {
		ack, err := g.intake.Store(ctx, push)
		if err != nil {
			return false, err
		}
		fresh = fresh || !ack.Duplicate
	}
	return fresh, nil
}

// missing returns the pushes that an earlier try of the same push-message left
// unstored. They are a tail, so it bisects.
func (g gateway) missing(ctx context.Context, pushes []intake.Checked, list string) ([]intake.Checked, error) {
	first, found, err := g.latest(ctx, pushes[0].ID)
	if err != nil || !found || recordOf(first).List != list {
		return nil, err
	}
	low, high := 1, len(pushes)
	for low < high {
		middle := (low + high) / 2
		switch _, found, err := g.latest(ctx, pushes[middle].ID); {
		case err != nil:
			return nil, err
		case found:
			low = middle + 1
		default:
			high = middle
		}
	}
	return pushes[low:], nil
}

func rejectionCode(reason bus.Reason, contentType string) code {
	media, _ := parseMediaType(contentType)
	switch {
	case reason == bus.BadAddress:
		return codeAddressError
	case reason == bus.NoRoute:
		return codeAddressNotFound
	case reason == bus.Forbidden:
		return codeForbidden
	case reason == bus.TooLarge:
		return codeNotPossible
	case reason != bus.BadHeader && (media == "text/vnd.wap.si" || media == "text/vnd.wap.sl"):
		return codeTransformation
	}
	return codeBadRequest
}
