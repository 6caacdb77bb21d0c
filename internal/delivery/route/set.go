package route

import (
	"iter"
	"math/bits"
)

// Set is some of a [Table]'s bearers, by their position. They share a route's load
// and stand in for each other. It has room for the most accounts and for UDP.
type Set [2]uint64

// Only returns the set of one bearer.
func Only(position int) (s Set) {
	s[position/64] = 1 << (position % 64)
	return s
}

// Empty reports whether the set has no bearer.
func (s Set) Empty() bool { return s == Set{} }

// Union returns the bearers that are in either set.
func (s Set) Union(other Set) Set { return Set{s[0] | other[0], s[1] | other[1]} }

// Intersect returns the bearers that are in both sets.
func (s Set) Intersect(other Set) Set { return Set{s[0] & other[0], s[1] & other[1]} }

// Without returns the bearers that are not in the other set.
func (s Set) Without(other Set) Set { return Set{s[0] &^ other[0], s[1] &^ other[1]} }

// Overlaps reports whether the sets share a bearer.
func (s Set) Overlaps(other Set) bool { return !s.Intersect(other).Empty() }

// All yields the position of each bearer in the set.
func (s Set) All() iter.Seq[int] {
	return func(yield func(int) bool) {
		for i, word := range s {
			for ; word != 0; word &= word - 1 {
				if !yield(64*i + bits.TrailingZeros64(word)) {
					return
				}
			}
		}
	}
}
