package console

import (
	"context"
	"net/http"
	"slices"
	"strconv"
	"time"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/delivery/backlog"
	"github.com/pushd/pushd/internal/intake/access"
)

const (
	busTimeout = 10 * time.Second

	// The longest backlog that is read for each poll, and for a search.
	polledBacklog   = 200
	searchedBacklog = 10_000
)

type pushList struct {
	Events []bus.Event `json:"events"`
	Cursor uint64      `json:"cursor"` // the next poll's after
	// Waiting is pushes that may have no event yet. It is empty, and Unlisted set,
	// where the backlog is too long to read.
	Waiting  []backlog.Entry `json:"waiting"`
	Unlisted bool            `json:"unlisted"`
}

// pushes lists what is new since a cursor, or what has q as its id or number.
func (c *Console) pushes(r *http.Request, user access.User) (list pushList, err error) {
	ctx, cancel := context.WithTimeout(r.Context(), busTimeout)
	defer cancel()
	origin := user.Scope()
	filters, longest := []bus.Filter{{Origin: origin}}, uint64(polledBacklog)
	if q := r.FormValue("q"); q != "" {
		filters, longest = []bus.Filter{{Origin: origin, ID: q}, {Origin: origin, To: q}}, searchedBacklog
	}

	// The backlog comes first: a push that leaves it meanwhile then has an event.
	now, err := c.recentTraffic(ctx)
	if err != nil {
		return list, err
	}
	if list.Unlisted = now.Queued+now.Waiting > longest; !list.Unlisted {
		if list.Waiting, err = c.waiting(ctx, filters, longest); err != nil {
			return list, err
		}
	}

	stream, err := c.JetStream.Stream(ctx, bus.StreamStatus)
	if err != nil {
		return list, err
	}
	list.Cursor = stream.CachedInfo().State.LastSeq
	after, _ := strconv.ParseUint(r.FormValue("after"), 10, 64)
	if after > list.Cursor {
		after = 0 // the page has outlived the data folder
	}
	for _, filter := range filters {
		events, err := tail(ctx, stream, filter, after)
		if err != nil {
			return list, err
		}
		list.Events = append(list.Events, user.Shown(events)...)
	}
	return list, nil
}

// waiting reads at most limit pushes, and keeps the last that any filter selects.
func (c *Console) waiting(ctx context.Context, filters []bus.Filter, limit uint64) (entries []backlog.Entry, err error) {
	for entry, err := range backlog.Scan(ctx, c.Store, bus.Filter{}) {
		if err != nil {
			return nil, err
		}
		if slices.ContainsFunc(filters, func(f bus.Filter) bool { return f.Selects(entry.Origin, entry.ID, entry.To) }) {
			entries = append(entries, entry)
		}
		if limit--; limit == 0 {
			break
		}
	}
	return entries[max(0, len(entries)-tailLength):], nil
}
