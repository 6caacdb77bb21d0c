package dispatch

import (
	"slices"
	"time"

	"github.com/pushd/pushd/internal/delivery/job"
	"github.com/pushd/pushd/internal/jet/roster"
)

// Hosts names those that this instance can send through, of the accounts that have several.
func (r *Routing) Hosts() (names []string) {
	for i, account := range r.Routes {
		for _, host := range r.scheduler.hostsOf(i) {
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
func (r *Routing) leaveToItsHost(j *job.Job) {
	const tries, wait = 40, 250 * time.Millisecond
	if j.Returns >= tries || !j.PartlyAccepted() {
		return
	}
	name := hostName(j.Account, j.Host)
	hasIt := func(member roster.Member) bool {
		return member.ID != r.Roster.ID && slices.Contains(member.Hosts, name)
	}
	if slices.Contains(r.Hosts(), name) || !slices.ContainsFunc(r.Roster.Members(), hasIt) {
		return
	}
	j.Returns++
	j.Due = time.Now().Add(wait)
}
