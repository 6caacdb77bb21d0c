// Package route chooses the SMSC accounts that may carry a push.
package route

import (
	"fmt"
	"slices"
	"strings"

	"github.com/pushd/pushd/internal/config"
)

// nameIP is the IP bearer's name in a subject. No account can have it.
const nameIP = "_ip"

// Table is the accounts. The IP bearer has the position after the last.
type Table []*config.Account

// Everything returns the set of all accounts.
func (t Table) Everything() (all Set) {
	for i := range t {
		all = all.Union(Only(i))
	}
	return all
}

// IP returns the route of a push to an IP address.
func (t Table) IP() Set { return Only(len(t)) }

// Allowed returns the accounts that may carry an origin's pushes. An origin without
// limits is nil.
func (t Table) Allowed(origin *config.Origin) (allowed Set) {
	if origin == nil || len(origin.Accounts) == 0 {
		return t.Everything()
	}
	for _, name := range origin.Accounts {
		allowed = allowed.Union(t.Named(name))
	}
	return allowed
}

// Routes returns the routes that the prefixes and Push-Smsc give among some accounts.
func (t Table) Routes(among Set) []Set {
	routes := []Set{t.IP()}
	add := func(s Set) {
		if !s.Empty() && !slices.Contains(routes, s) {
			routes = append(routes, s)
		}
	}
	add(t.MatchAmong(among, "+"))
	for i := range among.All() {
		add(Only(i))
		for _, prefix := range t[i].Prefixes {
			add(t.MatchAmong(among, "+"+prefix))
		}
	}
	return routes
}

// Match returns the accounts with the longest prefix of number, as each would
// dial it, less any that only stands in for another of them. The set is empty if
// none serves it.
func (t Table) Match(number string) Set { return t.MatchAmong(t.Everything(), number) }

// MatchAmong is [Table.Match] as if there were only some of the accounts.
func (t Table) MatchAmong(among Set, number string) Set {
	var best Set
	longest := 0
	for i := range among.All() {
		length, serves := matchLength(t[i], number)
		switch {
		case serves && length > longest:
			best, longest = Only(i), length
		case serves && length == longest:
			best = best.Union(Only(i))
		}
	}
	return t.withoutFallbacks(best)
}

// Fallbacks returns the accounts that the accounts of a set name as their fallback.
func (t Table) Fallbacks(s Set) (fallbacks Set) {
	for i := range s.All() {
		if i < len(t) && t[i].Fallback != "" {
			fallbacks = fallbacks.Union(t.Named(t[i].Fallback))
		}
	}
	return fallbacks
}

// WithFallbacks returns every account that may come to carry a route's pushes.
func (t Table) WithFallbacks(s Set) Set {
	for more := t.Fallbacks(s).Without(s); !more.Empty(); more = t.Fallbacks(s).Without(s) {
		s = s.Union(more)
	}
	return s
}

// StandIn returns a number as the account dials it that a bearer stands in for, or ""
// if the bearer is one of the route's own.
func (t Table) StandIn(route, bearer Set, number string) string {
	if route.Overlaps(bearer) {
		return ""
	}
	for i := range route.All() {
		if t.WithFallbacks(Only(i)).Overlaps(bearer) {
			return t[i].Destination(number)
		}
	}
	return ""
}

// Serving returns those that carry a route's pushes while some bearers are up: the
// route's own, or else the nearest fallbacks.
func (t Table) Serving(s, up Set) Set {
	for !s.Overlaps(up) {
		more := t.Fallbacks(s).Without(s)
		if more.Empty() {
			break
		}
		s = s.Union(more)
	}
	return s.Intersect(up)
}

// withoutFallbacks keeps accounts that stand in for each other.
func (t Table) withoutFallbacks(s Set) Set {
	if t.Fallbacks(s).Empty() {
		return s
	}
	own := s
	for i := range s.All() {
		for other := range t.WithFallbacks(Only(i)).Intersect(s).All() {
			if !t.WithFallbacks(Only(other)).Overlaps(Only(i)) {
				own = own.Without(Only(other))
			}
		}
	}
	return own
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
		return Set{}
	}
	return Only(i)
}

// Name spells a set as one subject token, such as "fi+uk", whatever the order
// of the table.
func (t Table) Name(s Set) string {
	if s == t.IP() {
		return nameIP
	}
	var names []string
	for i := range s.All() {
		names = append(names, t[i].Name)
	}
	slices.Sort(names)
	return strings.Join(names, "+")
}

// Parse reverses Name. It fails if an account is no longer in the table.
func (t Table) Parse(name string) (Set, error) {
	if name == nameIP {
		return t.IP(), nil
	}
	var s Set
	for account := range strings.SplitSeq(name, "+") {
		one := t.Named(account)
		if one.Empty() {
			return Set{}, fmt.Errorf("there is no account %q", account)
		}
		s = s.Union(one)
	}
	return s, nil
}
