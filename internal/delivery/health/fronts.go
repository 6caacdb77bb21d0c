package health

import "time"

// fronts is, by subject, the first message of those that should be moving.
type fronts map[string]front

type front struct {
	key   string
	since time.Time // it has been first, and due, at every look
}

// next returns the fronts after another look.
func (f fronts) next(due map[string]string, now time.Time) fronts {
	next := make(fronts, len(due))
	for subject, key := range due {
		next[subject] = front{key, now}
		if f[subject].key == key {
			next[subject] = f[subject]
		}
	}
	return next
}

func (f fronts) stall(now time.Time) (longest Stall) {
	for subject, front := range f {
		if still := now.Sub(front.since); still >= Limit && still > longest.For {
			longest = Stall{subject, still}
		}
	}
	return longest
}
