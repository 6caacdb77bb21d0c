package admit

import (
	"github.com/pushd/pushd/internal/delivery/job"
	"github.com/pushd/pushd/internal/delivery/route"
)

// noteAddresses gives a push the addresses that its account would use, for the events
// that no attempt leads to. A push that was rejected before it had a route gets them too.
func (c Checker) noteAddresses(j *job.Job) {
	j.Addresses = job.Addresses{From: j.From}
	if j.Number == "" && !j.OverIP() {
		_ = readAddress(j) // an earlier check has rejected the push
	}
	if j.Number == "" {
		return
	}
	accounts := route.Table(c.Config.Accounts)
	candidates := j.Route
	if used := accounts.Named(j.Account); !used.Empty() && used.Overlaps(candidates) {
		candidates = used
	}
	if candidates.Empty() {
		candidates = accounts.Named(j.SMSC)
	}
	if candidates.Empty() {
		candidates = accounts.Match(j.Number)
	}
	for i := range candidates.All() {
		j.Addresses = j.AddressesAt(accounts[i])
		return
	}
}
