package dispatch

import (
	"slices"
	"time"

	"github.com/pushd/pushd/internal/delivery/job"
	"github.com/pushd/pushd/internal/jet/roster"
)

// Hosts names those that this instance can send through, of the accounts that have several.
func (d *Dispatcher) Hosts() (names []string) {
	for i, account := range d.routes {
		for _, host := range d.scheduler.hostsOf(i) {
			if host != "" {
				names = append(names, hostName(account.Name, host))
			}
		}
	}
	return names
}

func hostName(account, host string) string { return account + " " + host }

// leaveToItsHost lets a push wait a moment if only another instance has a link to the
// host that has part of it. The lanes are shared, so that instance gets it before long.
func (d *Dispatcher) leaveToItsHost(j *job.Job) {
	const tries, wait = 40, 250 * time.Millisecond
	if j.Returns >= tries || !j.PartlyAccepted() {
		return
	}
	name := hostName(j.Account, j.Host)
	hasIt := func(member roster.Member) bool {
		return member.ID != d.Roster.ID && slices.Contains(member.Hosts, name)
	}
	if slices.Contains(d.Hosts(), name) || !slices.ContainsFunc(d.Roster.Members(), hasIt) {
		return
	}
	j.Returns++
	j.Due = time.Now().Add(wait)
}
