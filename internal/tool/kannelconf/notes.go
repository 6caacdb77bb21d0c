package kannelconf

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
)

// Kind says how much a note matters.
type Kind string

// The kinds of note.
const (
	Wider   Kind = "wider"   // pushd allows something that Kannel refused
	Differs Kind = "differs" // pushd acts in another way
	Unused  Kind = "unused"  // pushd has no need of it
)

// toDo marks a note that becomes one of [Result.Problems].
const toDo Kind = "to do"

// Note is about a directive, or a default of Kannel's, that is not carried over as it
// was. It never holds the directive's value, which may be or hide a password.
type Note struct {
	Kind Kind `json:"kind"`
	Place
	Directive string `json:"directive"`
	Advice    string `json:"advice"`
}

func (n Note) String() string { return fmt.Sprintf("%v: %s: %s", n.Place, n.Directive, n.Advice) }

// notes is a set, since a directive may be read for several accounts.
type notes map[Note]bool

func (n notes) add(kind Kind, place Place, directive, advice string) {
	n[Note{kind, place, directive, advice}] = true
}

func (n notes) sorted() []Note {
	return slices.SortedFunc(maps.Keys(n), func(a, b Note) int {
		return cmp.Or(cmp.Compare(a.File, b.File), cmp.Compare(a.Line, b.Line), cmp.Compare(a.Directive, b.Directive), cmp.Compare(a.Advice, b.Advice))
	})
}
