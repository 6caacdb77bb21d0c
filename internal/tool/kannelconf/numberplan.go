package kannelconf

import (
	"regexp"
	"strings"
)

// numberPlan is what pushd can do of a unified-prefix: make national and 00 numbers international.
type numberPlan struct{ country, trunk string }

var (
	countryCode = regexp.MustCompile(`^\+[1-9][0-9]{0,2}$`)
	trunkPrefix = regexp.MustCompile(`^[0-9]{1,2}$`)
)

func (c *configuration) setNumberPlan(a *account) numberPlan {
	const directive = "unified-prefix"
	g := c.core
	if a.smsc.has(directive) {
		g = a.smsc
	}
	if g != c.core && c.core.has(directive) {
		c.core.note(Differs, directive, "The account "+a.name+" has its own, and gets only that.")
	}
	if g.text(directive) == "" {
		return numberPlan{}
	}
	plan, whole := readNumberPlan(g.list(directive))
	if !whole {
		g.note(Differs, directive, "Not all of it is carried over. pushd can only turn 00 into +, and one trunk prefix into + and a COUNTRY_CODE.")
	}
	if plan.trunk == "" {
		return numberPlan{}
	}
	a.set("COUNTRY_CODE", plan.country)
	a.set("TRUNK_PREFIX", plan.trunk)
	return plan
}

// readNumberPlan takes rules such as +358,00358,0, whose first prefix replaces the others.
func readNumberPlan(rules []string) (plan numberPlan, whole bool) {
	whole = true
	for _, rule := range rules {
		prefixes := strings.Split(rule, ",")
		unified := prefixes[0]
		digits, international := strings.CutPrefix(unified, "+")
		for _, prefix := range prefixes[1:] {
			switch {
			case prefix == unified || international && prefix == "00"+digits:
			case plan.trunk == "" && countryCode.MatchString(unified) && trunkPrefix.MatchString(prefix) && prefix != digits:
				plan = numberPlan{country: digits, trunk: prefix}
			default:
				whole = false
			}
		}
	}
	return plan, whole && plan.trunk != ""
}
