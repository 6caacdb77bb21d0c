package invariant

import (
	"time"

	"github.com/pushd/pushd/bus"
)

func (p *record) timesAccepted(part int) int {
	times := 0
	for _, segment := range p.segments {
		if segment.Part == part && segment.Outcome == Accepted {
			times++
		}
	}
	return times
}

func (p *record) acceptedWhole() bool {
	for part := 1; part <= p.Segments; part++ {
		if p.timesAccepted(part) == 0 {
			return false
		}
	}
	return true
}

// repeats counts the segments that were accepted more often than planned.
func (p *record) repeats() int {
	planned := 1 + p.Resends + p.timesSentAgain()
	repeats := 0
	for part := 1; part <= p.Segments; part++ {
		repeats += max(p.timesAccepted(part)-planned, 0)
	}
	return repeats
}

// checkNothingAfterCancel allows no time for transit: a cancel that meets a
// segment under way must not succeed.
func (p *record) checkNothingAfterCancel() error {
	for _, cancel := range p.cancels {
		if cancel.Result != bus.CancelInTime {
			continue
		}
		if late := p.sentAfter(cancel.Replied); late != nil {
			return p.breach("part %d arrived %v after the reply", late.Part, late.Time.Sub(cancel.Replied))
		}
	}
	return nil
}

func (p *record) checkNothingAfterExpiry(transit time.Duration) error {
	if p.Expiry.IsZero() {
		return nil
	}
	if late := p.sentAfter(p.Expiry.Add(transit)); late != nil {
		return p.breach("part %d arrived %v after it", late.Part, late.Time.Sub(p.Expiry))
	}
	return nil
}

func (p *record) sentAfter(limit time.Time) *Segment {
	for _, segment := range p.segments {
		if segment.Time.After(limit) {
			return segment
		}
	}
	return nil
}

func (p *record) checkNothingEarly() error {
	for _, segment := range p.segments {
		if segment.Time.Before(p.NotBefore) {
			return p.breach("part %d arrived %v early", segment.Part, p.NotBefore.Sub(segment.Time))
		}
	}
	return nil
}
