package roster

import (
	"cmp"
	"slices"
	"time"
)

// maxOutages bounds a heartbeat's size. The shortest are forgotten first.
const maxOutages = 32

// outage is a time in which no instance stored a heartbeat.
type outage struct {
	From time.Time `json:"from"`
	To   time.Time `json:"to"`
}

func (o outage) length() time.Duration { return o.To.Sub(o.From) }

// outages is in order, and none overlaps another. It is never changed in place.
type outages []outage

// uptime returns the time between from and to that lies in no outage.
func (list outages) uptime(from, to time.Time) time.Duration {
	uptime := to.Sub(from)
	for _, o := range list {
		before, after := max(from.Sub(o.From), 0), max(o.To.Sub(to), 0)
		uptime -= max(o.length()-before-after, 0)
	}
	return max(uptime, 0)
}

// with adds more, and leaves out those that lie more than a horizon of uptime
// before now.
func (list outages) with(more outages, now time.Time, horizon time.Duration) outages {
	all := slices.Concat(list, more)
	slices.SortFunc(all, func(a, b outage) int { return a.From.Compare(b.From) })
	var joined outages
	for _, o := range all {
		last := len(joined) - 1
		switch {
		case last < 0 || o.From.After(joined[last].To):
			joined = append(joined, o)
		case o.To.After(joined[last].To):
			joined[last].To = o.To
		}
	}
	for len(joined) > 0 && joined.uptime(joined[0].To, now) > horizon {
		joined = joined[1:]
	}
	for len(joined) > maxOutages {
		shortest := slices.MinFunc(joined, func(a, b outage) int { return cmp.Compare(a.length(), b.length()) })
		i := slices.Index(joined, shortest)
		joined = slices.Delete(joined, i, i+1)
	}
	return joined
}
