package console

import (
	"context"
	"net/http"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/delivery/backlog"
	"github.com/pushd/pushd/internal/historydb"
	"github.com/pushd/pushd/internal/intake/access"
)

// The longest backlog that is read for the list of all pushes, and for a search.
const (
	polledBacklog   = 200
	searchedBacklog = 10_000
)

// waitingList is pushes that may have no event yet, and so are not in the history.
type waitingList struct {
	Waiting []backlog.Entry `json:"waiting"`
	// Unlisted says that the backlog is too long to read.
	Unlisted bool `json:"unlisted"`
	// Omitted counts those that match, and are older than the ones listed.
	Omitted int `json:"omitted"`
}

func (c *Console) waiting(r *http.Request, user access.User) (waitingList, error) {
	ctx, cancel := context.WithTimeout(r.Context(), busTimeout)
	defer cancel()
	origin, id, to := user.Scope(), r.FormValue("id"), r.FormValue("to")
	if user.SeesEveryOrigin() {
		origin = r.FormValue("origin")
	}
	longest := uint64(polledBacklog)
	if id != "" || to != "" || r.FormValue("state") == "waiting" {
		longest = searchedBacklog
	}
	now, err := c.recentTraffic(ctx)
	if err != nil || now.Queued+now.Waiting > longest {
		return waitingList{Unlisted: true}, err
	}
	var entries []backlog.Entry
	for entry, err := range backlog.Scan(ctx, c.Store, bus.Filter{}) {
		if err != nil {
			return waitingList{}, err
		}
		selected := bus.Filter{Origin: origin, ID: id}.Selects(entry.Origin, entry.ID, entry.To)
		if selected && (to == "" || historydb.SameHandset(entry.To, to)) && !c.Intake.HasEnded(entry) {
			entry.Job = nil // its body is not needed
			entries = append(entries, entry)
		}
		longest--
		if longest == 0 {
			break
		}
	}
	omitted := max(0, len(entries)-tailLength)
	return waitingList{Waiting: entries[omitted:], Omitted: omitted}, nil
}
