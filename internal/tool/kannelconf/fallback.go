package kannelconf

import (
	"maps"
	"regexp"
	"slices"
)

var routingDirective = regexp.MustCompile(`^(allowed|denied|preferred)-|^unified-prefix$`)

func (a *account) routing() map[string]string {
	values := map[string]string{}
	for name, d := range a.smsc.directives {
		if routingDirective.MatchString(name) {
			values[name] = d.value
		}
	}
	return values
}

// setFallback joins the accounts of one smsc-id in a ring, in which they still share what names no account.
// A fallback ignores its own prefixes and users, so only accounts that route alike may join.
func (a *account) setFallback(accounts []*account) {
	id := a.smsc.text("smsc-id")
	namesakes := only(accounts, func(other *account) bool { return id != "" && other.smsc.text("smsc-id") == id })
	ring := only(namesakes, func(other *account) bool { return maps.Equal(a.routing(), other.routing()) })
	if len(ring) > 1 {
		next := ring[(slices.Index(ring, a)+1)%len(ring)]
		a.set("FALLBACK", next.name)
		a.smsc.note(Differs, "smsc-id", "Requests with smsc="+a.name+" are no longer shared among the groups with this id. They go to "+next.name+" only while "+a.name+" cannot send.")
	}
	others := only(namesakes, func(other *account) bool { return !slices.Contains(ring, other) })
	if len(others) > 0 {
		a.smsc.note(Differs, "smsc-id", "A group with this id but other routing ("+names(others)+") takes no share of the requests with smsc="+a.name+
			", and does not stand in for it. A FALLBACK would ignore that routing.")
	}
}
