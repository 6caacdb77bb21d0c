package intake

import (
	"context"
	"slices"

	"github.com/pushd/pushd/internal/delivery/backlog"
)

// Origins returns, in order, the origins that have a push with this id.
func (in *Intake) Origins(ctx context.Context, id string) (origins []string, err error) {
	ctx, cancel := context.WithTimeout(ctx, busTimeout)
	defer cancel()
	// A status has only the first of the waiting pushes.
	waiting, err := in.core.Index.Find(ctx, "", id)
	if err != nil {
		return nil, err
	}
	status, err := in.Status(ctx, "", id)
	if err != nil {
		return nil, err
	}
	for _, entry := range waiting {
		origins = append(origins, entry.Origin)
	}
	for _, event := range status.Events {
		origins = append(origins, event.Origin)
	}
	slices.Sort(origins)
	return slices.Compact(origins), nil
}

// HasEnded reports whether a push only lingers in the backlog, as a cancelled one does.
func (in *Intake) HasEnded(entry backlog.Entry) bool {
	return in.core.Index.Ended != nil && in.core.Index.Ended(entry.Job)
}
