package invariant

import (
	"slices"
	"time"

	"github.com/pushd/pushd/bus"
)

// checkEndIsTrue holds every final event to what the SMSC did.
func (p *record) checkEndIsTrue() error {
	for _, event := range p.events {
		if !event.Final {
			continue
		}
		if err := p.checkEnd(event); err != nil {
			return err
		}
	}
	return nil
}

func (p *record) checkEnd(end *bus.Event) error {
	switch end.State {
	case bus.Submitted, bus.Delivered:
		return p.checkAccepted(end)
	case bus.Failed:
		return p.checkFailed(end)
	case bus.Expired:
		return p.checkExpired(end)
	case bus.Cancelled:
		return p.checkCancelled()
	case bus.Unknown:
		return p.checkUnknown(end)
	case bus.Rejected:
		return p.checkRejected()
	default:
		return p.breach("%s is no end", end.State)
	}
}

func (p *record) checkAccepted(end *bus.Event) error {
	if len(end.SMSCIDs) != p.Segments {
		return p.breach("it names %d ids for %d segments", len(end.SMSCIDs), p.Segments)
	}
	asked := false
	for i, id := range end.SMSCIDs {
		segment := p.acceptedAs(i+1, id)
		if segment == nil {
			return p.breach("the SMSC did not accept part %d as %q", i+1, id)
		}
		if segment.Receipt == ReceiptNotAsked {
			continue
		}
		asked = true
		if end.State == bus.Submitted {
			return p.breach("part %d asked for a receipt, so submitted is not its end", i+1)
		}
		if segment.Receipt != ReceiptDelivered {
			return p.breach("no receipt says that part %d, %q, was delivered", i+1, id)
		}
	}
	if end.State == bus.Delivered && !asked {
		return p.breach("no part asked for a receipt")
	}
	return nil
}

func (p *record) acceptedAs(part int, smscID string) *Segment {
	for _, segment := range p.segments {
		if segment.Outcome == Accepted && segment.Part == part && segment.SMSCID == smscID {
			return segment
		}
	}
	return nil
}

func (p *record) checkFailed(end *bus.Event) error {
	if end.Reason == bus.Undeliverable {
		return p.checkReceipt(ReceiptFailed)
	}
	if !slices.ContainsFunc(p.segments, func(s *Segment) bool { return s.Outcome == RefusedForGood }) {
		return p.breach("the SMSC refused no part for good")
	}
	return nil
}

func (p *record) checkReceipt(want Receipt) error {
	if !slices.ContainsFunc(p.segments, func(s *Segment) bool { return s.Receipt == want }) {
		return p.breach("no receipt says so")
	}
	return nil
}

func (p *record) checkExpired(end *bus.Event) error {
	if end.Reason == bus.Undeliverable {
		return p.checkReceipt(ReceiptExpired)
	}
	if p.Expiry.IsZero() {
		return p.breach("its expiry lies beyond the run")
	}
	// A push that is not due before its expiry may end at once.
	sendable := p.NotBefore.Before(p.Expiry)
	early := p.Expiry.Truncate(time.Millisecond).Sub(end.Time) // as events are stored
	if sendable && early > 0 {
		return p.breach("it ended %v before its expiry", early)
	}
	return p.checkUnsent()
}

func (p *record) checkCancelled() error {
	if len(p.cancels) == 0 {
		return p.breach("nobody asked to cancel it")
	}
	return p.checkUnsent()
}

// checkUnsent passes a push that was never accepted whole, or whose history says that
// it was and that only a resend was stopped. It passes too if each acceptance was
// undelivered or withdrawn.
func (p *record) checkUnsent() error {
	submissions, undone := 0, p.timesSentAgain()
	for _, event := range p.events {
		if event.State != bus.Submitted {
			continue
		}
		submissions++
		withdrawn := func(s *Segment) bool {
			return s.Receipt == ReceiptWithdrawn && slices.Contains(event.SMSCIDs, s.SMSCID)
		}
		if slices.ContainsFunc(p.segments, withdrawn) {
			undone++
		}
	}
	excused := submissions > 0 && (p.Resends > 0 || undone >= submissions)
	if p.acceptedWhole() && !excused {
		return p.breach("the SMSC accepted all of it")
	}
	return nil
}

func (p *record) checkUnknown(end *bus.Event) error {
	if !p.MayBeUnknown {
		return p.breach("nothing in this run excuses unknown")
	}
	if end.Reason == bus.NoReceipt && !p.acceptedWhole() {
		return p.breach("no receipt was due, as the SMSC did not accept all of it")
	}
	return nil
}

func (p *record) checkRejected() error {
	if !p.MayBeRejected {
		return p.breach("it is valid")
	}
	if len(p.segments) > 0 {
		return p.breach("it was sent")
	}
	return nil
}

func (p *record) checkCancelHolds() error {
	final := p.final()
	if final == nil {
		return nil // NothingLost covers it
	}
	succeeded := slices.ContainsFunc(p.cancels, func(c *Cancel) bool { return c.Result == bus.CancelInTime })
	if succeeded && final.State != bus.Cancelled {
		return p.breach("it ended as %s", final.State)
	}
	return nil
}
