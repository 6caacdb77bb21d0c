// Package route chooses the SMSC accounts that may carry a push.
package route

import (
	"fmt"
	"iter"
	"math/bits"
	"slices"
	"strings"

	"github.com/pushd/pushd/internal/config"
)

// Set is some of a [Table]'s accounts, one bit for each. They share a route's
// load and stand in for each other.
type Set uint64

// Only returns the set of one account, by its position in the table.
func Only(account int) Set { return 1 << account }

// All yields the position of each account in the set.
func (s Set) All() iter.Seq[int] {
	return func(yield func(int) bool) {
		for rest := uint64(s); rest != 0; rest &= rest - 1 {
			if !yield(bits.TrailingZeros64(rest)) {
				return
			}
		}
	}
}

// Table is the accounts.
type Table []*config.Account

// Everything returns the set of all accounts.
func (t Table) Everything() Set { return Only(len(t)) - 1 }

// Match returns the accounts with the longest prefix of number, as each would
// dial it. The set is empty if none serves it.
func (t Table) Match(number string) Set {
	var best Set
	longest := 0
	for i, account := range t {
		length, serves := matchLength(account, number)
		switch {
		case serves && length > longest:
			best, longest = Only(i), length
		case serves && length == longest:
			best |= Only(i)
		}
	}
	return best
}

func matchLength(account *config.Account, number string) (longest int, serves bool) {
	if len(account.Prefixes) == 0 {
		return 0, true
	}
	digits := strings.TrimPrefix(account.Destination(number), "+")
	for _, prefix := range account.Prefixes {
		if strings.HasPrefix(digits, prefix) {
			longest = max(longest, len(prefix))
		}
	}
	return longest, longest > 0
}

// Named returns the account of that name, in any letter case, or the empty set.
func (t Table) Named(name string) Set {
	i := slices.IndexFunc(t, func(a *config.Account) bool { return strings.EqualFold(a.Name, name) })
	if i < 0 {
		return 0
	}
	return Only(i)
}

// Name spells a set as one subject token, such as "fi+uk", whatever the order
// of the table.
func (t Table) Name(s Set) string {
	var names []string
	for i := range s.All() {
		names = append(names, t[i].Name)
	}
	slices.Sort(names)
	return strings.Join(names, "+")
}

// Parse reverses Name. It fails if an account is no longer in the table.
func (t Table) Parse(name string) (Set, error) {
	var s Set
	for account := range strings.SplitSeq(name, "+") {
		one := t.Named(account)
		if one == 0 {
			return 0, fmt.Errorf("there is no account %q", account)
		}
		s |= one
	}
	return s, nil
}
