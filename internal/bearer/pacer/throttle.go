package pacer

import (
	"math"
	"time"
)

const (
	// throttleHold is how long the submits after a cut say little of the new rate. An
	// SMSC that counts by the second refuses the rest of that second, whatever it is.
	throttleHold     = time.Second
	slowestThrottled = 0.5 // segments a second
	// gentleCut follows a refusal at a rate that had only just become too high.
	gentleCut = 0.9
	// While the limit is not known, the rate doubles each second, but rises by no more
	// than searchStep for each acceptance. At a low rate, a second is a single submit.
	searchStep = 1.15
	// A lone refusal after longStreak acceptances, unless the rate is very low, may have
	// another cause than the rate, and must not wear it down. At a true limit more follow.
	longStreak = 12
	// forgetLimit is the calm after which the limit is no longer trusted.
	forgetLimit = 2 * time.Minute
)

// throttle finds the rate that an SMSC allows, whether that counts submits or measures
// the gap between them. It searches quickly while it knows no limit. Once a rate has
// turned out just too high, it stays close below for a while, and then tries higher
// ones ever faster, as TCP CUBIC does (RFC 9438). The zero value has not been throttled.
type throttle struct {
	cutAt   time.Time
	cutTo   float64
	ceiling float64 // the highest rate that did well, or 0

	// These count the answers to the submits since the cut.
	accepted, refused int
	proven            float64 // the rate at the last acceptance
	streak            int     // acceptances since the last refusal
}

func (t *throttle) active() bool { return !t.cutAt.IsZero() }

func (t *throttle) accept(sentAt time.Time) {
	if t.active() && !sentAt.Before(t.cutAt) {
		t.proven = t.rate(sentAt)
		t.streak++
		t.accepted++
	}
}

// refuse reports whether it has cut the rate. offered is the rate that was refused,
// and taken the rate at which the SMSC has lately accepted submits.
func (t *throttle) refuse(sentAt, now time.Time, offered, taken float64) (cut bool) {
	const clearlyTooMany = 5
	lone := t.streak > longStreak && offered > longStreak/2
	t.streak = 0
	since := sentAt.Sub(t.cutAt)
	next := throttle{cutAt: now}
	switch {
	case !t.active():
		next.cutTo = offered / 2
	case since < 0, lone:
		return false
	case since < throttleHold:
		t.refused++
		if t.refused < clearlyTooMany+t.accepted || offered < 2*taken {
			return false
		}
		next.cutTo = max(offered/4, taken)
	case t.accepted > 4*max(t.refused-1, 0): // one submit had its turn at the old rate
		next.ceiling = min(offered, t.proven)
		next.cutTo = gentleCut * next.ceiling
	default: // the last cut was not enough
		next.cutTo = min(max(float64(t.accepted)/since.Seconds(), offered/4), gentleCut*offered)
		if t.accepted > t.refused { // so the limit is near
			next.ceiling = gentleCut * offered
		}
	}
	next.cutTo = max(next.cutTo, slowestThrottled)
	*t = next
	return true
}

// rate returns the rate to send at, which is infinite once the limit is forgotten.
func (t *throttle) rate(now time.Time) float64 {
	calm := now.Sub(t.cutAt)
	if !t.active() || calm > forgetLimit {
		return math.Inf(1)
	}
	rising := max(calm-throttleHold, 0).Seconds()
	if t.ceiling <= t.cutTo {
		return t.cutTo * min(math.Exp2(rising), math.Pow(searchStep, float64(t.accepted)))
	}
	// The ceiling is reached again after four seconds, or after 20 submits.
	period := max(8, 40/t.ceiling)
	x := rising/period + math.Cbrt(math.Log2(t.cutTo/t.ceiling))
	return t.ceiling * math.Exp2(x*x*x)
}
