package admit

import (
	"errors"
	"fmt"
	"slices"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/config"
	"github.com/pushd/pushd/internal/delivery/job"
	"github.com/pushd/pushd/internal/delivery/route"
)

// limitOrigin holds a routed push to the senders and accounts of its origin, which is
// nil if it has no limits.
func limitOrigin(j *job.Job, origin *config.Origin, accounts route.Table) *job.Rejection {
	if origin == nil {
		return nil
	}
	if j.From != "" && len(origin.Senders) > 0 && !slices.Contains(origin.Senders, j.From) {
		return badHeader(bus.Forbidden, bus.HeaderFrom, j.From, errors.New("is not among the senders that its origin may use"))
	}
	if len(origin.Accounts) == 0 {
		return nil
	}
	allowed := accounts.Allowed(origin)
	if j.SMSC != "" && !allowed.Overlaps(j.Route) {
		return badHeader(bus.Forbidden, bus.HeaderSMSC, j.SMSC, fmt.Errorf("is not an account that its origin may use; those are %s", accounts.Name(allowed)))
	}
	if j.SMSC == "" && !j.OverIP() {
		j.Route = accounts.MatchAmong(allowed, j.Number)
	}
	if !allowed.Overlaps(j.Route) {
		return badHeader(bus.Forbidden, bus.HeaderTo, j.To, fmt.Errorf("is not served by the accounts that its origin may use, which are %s", accounts.Name(allowed)))
	}
	return nil
}
