package console

import (
	"context"
	"net/http"
	"strconv"
	"time"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/intake/access"
)

const busTimeout = 10 * time.Second

type pushList struct {
	Events []bus.Event `json:"events"`
	Cursor uint64      `json:"cursor"` // the next poll's after
}

// pushes lists the events that are new since a cursor, or that have q as their id or
// number. The page falls back on it without the history.
func (c *Console) pushes(r *http.Request, user access.User) (list pushList, err error) {
	ctx, cancel := context.WithTimeout(r.Context(), busTimeout)
	defer cancel()
	origin := user.Scope()
	filters := []bus.Filter{{Origin: origin}}
	if q := r.FormValue("q"); q != "" {
		filters = []bus.Filter{{Origin: origin, ID: q}, {Origin: origin, To: q}}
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
