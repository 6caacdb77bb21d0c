package kannelconf

import (
	"regexp"
	"slices"
	"strings"

	"github.com/pushd/pushd/internal/number"
)

const unifiedPrefix = "unified-prefix"

// rewrite replaces the start of a number.
type rewrite struct{ from, to string }

// rewrites is a unified-prefix, in the order in which Kannel tries it.
type rewrites []rewrite

// rewritesIn reads rules such as +358,00358,0, whose first prefix replaces the others. A first prefix of - removes them.
func rewritesIn(g *group) (all rewrites) {
	for _, rule := range g.list(unifiedPrefix) {
		prefixes := strings.Split(rule, ",")
		to := prefixes[0]
		all = append(all, rewrite{to, to})
		if strings.HasPrefix(to, "-") {
			to = ""
		}
		for _, from := range prefixes[1:] {
			all = append(all, rewrite{from, to})
		}
	}
	return all
}

// apply follows normalize_number: the first prefix that fits counts, and not the longest.
func (all rewrites) apply(to string) string {
	for _, r := range all {
		rest, found := strings.CutPrefix(to, r.from)
		if found {
			return r.to + rest
		}
	}
	return to
}

// sources returns the prefixes, as clients write them, that start with prefix once they are rewritten.
func (all rewrites) sources(prefix string) []string {
	candidates := []string{prefix}
	for _, r := range all {
		rest, found := strings.CutPrefix(prefix, r.to)
		switch {
		case found && r.from == "0" && strings.HasPrefix(rest, "0"): // it would stand for other countries
		case found:
			candidates = append(candidates, r.from+rest)
		case strings.HasPrefix(r.to, prefix):
			candidates = append(candidates, r.from)
		}
	}
	return slices.DeleteFunc(candidates, func(source string) bool { return !strings.HasPrefix(all.apply(source), prefix) })
}

// numberPlan is how Kannel rewrote an account's numbers, and what pushd can do of that.
type numberPlan struct {
	core           rewrites // before Kannel compares prefixes
	own            rewrites // after it has chosen the group
	country, trunk string
}

func (p numberPlan) kannelDials(to string) string { return p.own.apply(p.core.apply(to)) }

func (p numberPlan) pushdDials(to string) string { return number.International(to, p.country, p.trunk) }

// pushdCompares returns the digits that meet an account's PREFIXES.
func (p numberPlan) pushdCompares(to string) string { return strings.TrimPrefix(p.pushdDials(to), "+") }

var (
	countryPrefix = regexp.MustCompile(`^(?:\+|00)?([1-9][0-9]{0,2})$`)
	trunkPrefix   = regexp.MustCompile(`^[0-9]{1,2}$`)
)

func (c *configuration) readNumberPlan(a *account) numberPlan {
	plan := numberPlan{core: rewritesIn(c.core), own: rewritesIn(a.smsc)}
	for _, r := range slices.Concat(plan.core, plan.own) {
		country := countryPrefix.FindStringSubmatch(plan.kannelDials(r.from))
		if country != nil && trunkPrefix.MatchString(r.from) && r.from != "00" && r.from != country[1] {
			plan.country, plan.trunk = country[1], r.from
			break
		}
	}
	return plan
}

// samples returns numbers that start with the prefixes, or with those of the plan, in every form.
func (p numberPlan) samples(prefixes []string) (numbers []string) {
	all := slices.Concat(p.core, p.own, rewrites{{"00", "+"}, {"", "+"}, {p.trunk, "+" + p.country}})
	stems := slices.Clone(prefixes)
	for _, r := range all {
		stems = append(stems, r.from, r.to)
		for _, prefix := range prefixes {
			for _, form := range []string{prefix, "+" + p.pushdCompares(prefix)} {
				stems = append(stems, r.from+strings.TrimPrefix(form, r.to), form)
			}
		}
	}
	slices.Sort(stems)
	for _, stem := range slices.Compact(stems) {
		for digit := '0'; digit <= '9'; digit++ {
			numbers = append(numbers, stem+string(digit)+"5")
		}
	}
	// No country code starts with 0.
	return slices.DeleteFunc(numbers, func(to string) bool {
		return !number.Is(to) || strings.HasPrefix(to, "+0") || strings.HasPrefix(to, "000")
	})
}

func (c *configuration) setNumberPlan(a *account, prefixesInUse bool) numberPlan {
	const ability = "pushd can only turn 00 into +, and one trunk prefix into + and a COUNTRY_CODE. A number with + goes with TON 1."
	plan := c.readNumberPlan(a)
	advice := "None of it is carried over to the account " + a.name + ". " + ability
	if plan.country != "" {
		a.set("COUNTRY_CODE", plan.country)
		a.set("TRUNK_PREFIX", plan.trunk)
		advice = "The account " + a.name + " has its country code and trunk prefix, but dials some numbers otherwise than Kannel did. " + ability
	}
	if !slices.ContainsFunc(plan.samples(nil), func(to string) bool { return plan.kannelDials(to) != plan.pushdDials(to) }) {
		return plan
	}
	kind := Differs
	if prefixesInUse {
		kind, advice = Wider, advice+" Check that no barred number passes the PREFIXES in another form."
	}
	for _, g := range []*group{c.core, a.smsc} {
		if g.text(unifiedPrefix) != "" {
			g.note(kind, unifiedPrefix, advice)
		}
	}
	return plan
}
