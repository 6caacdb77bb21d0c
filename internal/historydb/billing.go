package historydb

import (
	"slices"

	"github.com/pushd/pushd/bus"
)

// pushTrail is the events of one push, oldest first.
type pushTrail []*storedEvent

func (tx *transaction) trails(newest []*storedEvent) (map[key]pushTrail, error) {
	all, err := tx.withEarlier(newest)
	trails := make(map[key]pushTrail, len(newest))
	for _, e := range slices.Backward(all) {
		trails[e.push] = append(trails[e.push], e)
	}
	return trails, err
}

func (t pushTrail) delivered() bool {
	return slices.ContainsFunc(t, func(e *storedEvent) bool { return e.State == bus.Delivered })
}

// accepted counts the segments that an SMSC is known to have accepted, in all attempts.
func (t pushTrail) accepted() (total int) {
	byAttempt := map[int]int{}
	var partial []string // the ids of a refused attempt, which the next may complete
	for _, e := range t {
		if _, counted := byAttempt[e.Attempt]; counted && e.State != bus.Submitted {
			continue // a verdict or an end, which repeats its attempt's ids
		}
		count := 0
		for i, id := range e.SMSCIDs {
			earlier := id != "" && i < len(partial) && partial[i] == id
			if !earlier && (id != "" || e.State == bus.Submitted) {
				count++
			}
		}
		byAttempt[e.Attempt], partial = max(byAttempt[e.Attempt], count), nil
		if e.Reason == bus.Refused {
			partial = e.SMSCIDs
		}
	}
	for _, count := range byAttempt {
		total += count
	}
	return total
}
