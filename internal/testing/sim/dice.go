package sim

import (
	"math/rand/v2"
	"time"
)

// dice is a source of choices.
type dice struct{ source rand.PCG }

// newDice depends only on its arguments. One generator for a whole run would
// depend on the order in which goroutines draw from it.
func newDice(seed uint64, at time.Duration, labels ...string) (d dice) {
	const fnvOffset, fnvPrime, golden = 14695981039346656037, 1099511628211, 0x9E3779B97F4A7C15
	hash := uint64(fnvOffset)
	for _, label := range labels {
		for i := range len(label) {
			hash = (hash ^ uint64(label[i])) * fnvPrime
		}
	}
	d.source.Seed(hash^seed*golden, uint64(at)*golden+seed)
	return d
}

// below returns one of 0 to n-1.
func (d *dice) below(n int) int { return int(d.source.Uint64() % uint64(n)) }

func (d *dice) percent(chance int) bool { return d.below(100) < chance }

func (d *dice) between(least, most time.Duration) time.Duration {
	return least + time.Duration(d.source.Uint64()%uint64(most-least+1))
}

func oneOf[T int | time.Duration](d *dice, values ...T) T { return values[d.below(len(values))] }
