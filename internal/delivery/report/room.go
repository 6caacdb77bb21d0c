package report

import (
	"context"
	"log/slog"
	"sync/atomic"

	"github.com/pushd/pushd/internal/jet/store"
)

// keptBetweenChecks is far less than the room that a check leaves.
const keptBetweenChecks = 250

// Trimmer makes room in a stream by dropping the oldest messages on a subject.
type Trimmer interface {
	MakeRoom(ctx context.Context, stream, subject string) (dropped uint64, full bool, err error)
}

// room has expired pushes give way, since one outage can expire more than the
// stream holds, and would push out every failure.
type room struct {
	trimmer Trimmer
	log     *slog.Logger
	kept    atomic.Uint64
}

// noteKept holds up its caller while it makes room, so that no writer outruns it.
func (r *room) noteKept() {
	if r.kept.Add(1)%keptBetweenChecks != 1 {
		return
	}
	dropped, full, err := r.trimmer.MakeRoom(context.Background(), store.StreamFailed, failureSubject("", "")+".*"+expiredSuffix)
	if err != nil {
		r.log.Warn("no room can be made among the pushes kept for replay", "error", err)
	}
	if dropped > 0 {
		r.log.Warn("too many pushes are kept for replay; the oldest expired ones are dropped")
	}
	if full {
		r.log.Warn("too many pushes are kept for replay; the oldest rejected and failed ones are dropped")
	}
}
