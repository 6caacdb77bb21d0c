package kannelconf

import (
	"slices"
	"strings"

	"github.com/pushd/pushd/internal/number"
)

const longestPrefix = 20

// noNumber is a prefix that no handset has. An account without prefixes would serve all numbers.
var noNumber = strings.Repeat("0", longestPrefix)

func (a *account) serveNoNumber() {
	a.title += ". Its prefix matches no number, so it takes only the pushes that name it"
	a.prefixes = []string{noNumber}
	a.setList("PREFIXES", a.prefixes)
}

func (a *account) hasPrefixes() bool {
	return a.smsc.has("allowed-prefix") || a.smsc.has("denied-prefix")
}

// setPrefixes follows smscconn_usable. Beside denied-prefix, allowed-prefix only makes exceptions.
func (a *account) setPrefixes(plan numberPlan) {
	g := a.smsc
	if g.has("preferred-prefix") {
		g.note(Wider, "preferred-prefix", "pushd has no preference, so other accounts share these numbers. Put them in "+a.prefix+"PREFIXES, with a FALLBACK.")
	}
	if !a.hasPrefixes() {
		return
	}
	a.noteNamedPushes()
	prefixes := prefixesIn(g, "allowed-prefix", plan)
	if g.has("denied-prefix") {
		prefixes = append(prefixes, complement("", prefixesIn(g, "denied-prefix", plan))...)
	}
	slices.Sort(prefixes)
	switch {
	case len(prefixes) == 0:
		a.serveNoNumber()
	case prefixes[0] != "":
		a.prefixes = slices.Compact(prefixes)
		a.setList("PREFIXES", a.prefixes)
	}
	a.noteOtherForms(plan)
}

func startsWithAny(to string, prefixes []string) bool {
	return slices.ContainsFunc(prefixes, func(prefix string) bool { return strings.HasPrefix(to, prefix) })
}

// noteOtherForms puts the same numbers to both gateways. Kannel tells +44 from 44, and
// compares before a group's own unified-prefix, where pushd compares the digits that it dials.
func (a *account) noteOtherForms(plan numberPlan) {
	const cause = ", since pushd compares the digits that it dials, and so takes a number in another form, such as with + or without, for the same."
	allowed, denied := a.smsc.list("allowed-prefix"), a.smsc.list("denied-prefix")
	directive, denies := "allowed-prefix", a.smsc.has("denied-prefix")
	if denies {
		directive = "denied-prefix"
	}
	for _, to := range plan.samples(slices.Concat(allowed, denied)) {
		unified := plan.core.apply(to)
		kannelTook := startsWithAny(unified, allowed) || denies && !startsWithAny(unified, denied)
		pushdTakes := len(a.prefixes) == 0 || startsWithAny(plan.pushdCompares(to), a.prefixes)
		switch {
		case pushdTakes && !kannelTook:
			a.smsc.note(Wider, directive, "The account now takes some numbers that this group refused"+cause)
		case kannelTook && !pushdTakes:
			a.smsc.note(Differs, directive, "The account now refuses some numbers that this group took"+cause)
		}
	}
}

func (a *account) noteNamedPushes() {
	for _, directive := range []string{"allowed-prefix", "denied-prefix"} {
		if a.smsc.has(directive) {
			a.smsc.note(Wider, directive, "A request that says smsc="+a.name+" is sent whatever its number.")
		}
	}
}

func isPrefix(prefix string) bool {
	return prefix == "+" || number.Is(prefix) && len(prefix) <= longestPrefix
}

// prefixesIn returns digits as the account dials them. The empty prefix matches every number.
func prefixesIn(g *group, directive string, plan numberPlan) (prefixes []string) {
	for _, prefix := range g.list(directive) {
		if !isPrefix(prefix) {
			g.note(Differs, directive, "An entry that is not digits, perhaps after a +, matches no number and is left out. Entries are separated by ; alone.")
			continue
		}
		sources := slices.DeleteFunc(plan.core.sources(prefix), func(source string) bool { return !isPrefix(source) })
		if len(sources) == 0 {
			g.note(Differs, directive, "An entry never matched, since the unified-prefix of core rewrote such numbers first. It is left out. Check that this is meant.")
		}
		for _, source := range sources {
			prefixes = append(prefixes, plan.pushdCompares(source))
		}
	}
	return prefixes
}

// complement returns the prefixes of all numbers that start with stem, and with none of denied.
func complement(stem string, denied []string) (prefixes []string) {
	within := slices.DeleteFunc(slices.Clone(denied), func(prefix string) bool { return !strings.HasPrefix(prefix, stem) })
	switch {
	case len(within) == 0:
		return []string{stem}
	case slices.Contains(within, stem):
		return nil
	}
	for digit := '0'; digit <= '9'; digit++ {
		prefixes = append(prefixes, complement(stem+string(digit), within)...)
	}
	return prefixes
}

// noteOverlaps finds the accounts that lose numbers to a longer prefix.
func noteOverlaps(accounts []*account) {
	for _, a := range accounts {
		winners := only(accounts, func(other *account) bool { return slices.ContainsFunc(other.prefixes, a.losesTo) })
		if len(winners) > 0 {
			a.smsc.note(Differs, "allowed-prefix", "Some of this group's numbers also fit "+names(winners)+
				". The longest prefix now takes them all. For this one to stand in, set the other's FALLBACK="+a.name+".")
		}
	}
}

func (a *account) losesTo(prefix string) bool {
	isShorter := func(own string) bool { return strings.HasPrefix(prefix, own) }
	if prefix == noNumber || slices.Contains(a.prefixes, prefix) {
		return false
	}
	return len(a.prefixes) == 0 || slices.ContainsFunc(a.prefixes, isShorter)
}
