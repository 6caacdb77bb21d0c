package loop

import "iter"

// Batches yields what has gathered in items, at most limit at a time, and
// never waits for more. A batch is valid until the next.
func Batches[T any](items <-chan T, limit int) iter.Seq[[]T] {
	return func(yield func([]T) bool) {
		var batch []T
		for first := range items {
			batch = append(batch[:0], first)
			for len(batch) < limit && len(items) > 0 {
				batch = append(batch, <-items)
			}
			if !yield(batch) {
				return
			}
			clear(batch)
		}
	}
}
