package historydb

import (
	"context"
	"time"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/jet/store"
)

const (
	streamWait  = 2 * time.Second
	catchUpWait = time.Second
	// mostGaps bounds an answer. Any more are told as one with the oldest.
	mostGaps = 20
)

// lookAtStream returns nil if the bus does not answer.
func (h *History) lookAtStream(ctx context.Context) *store.State {
	ctx, cancel := context.WithTimeout(ctx, streamWait)
	defer cancel()
	stream, err := h.Stream.State(ctx, bus.StreamStatus)
	if err != nil {
		return nil
	}
	return &stream
}

// catchUp is lookAtStream, and then gives the follower a moment to come as far.
func (h *History) catchUp(ctx context.Context) *store.State {
	stream := h.lookAtStream(ctx)
	if stream == nil {
		return nil
	}
	ctx, cancel := context.WithTimeout(ctx, catchUpWait)
	defer cancel()
	h.await(ctx, func(p progress) bool { return p.err != nil || p.created != 0 && p.behind(*stream) == 0 })
	return stream
}

func (p position) behind(stream store.State) uint64 {
	if p.created != stream.Created.UnixNano() {
		return stream.LastSeq
	}
	return stream.LastSeq - min(p.sequence, stream.LastSeq)
}

// gapRow is a row of pushd_gaps.
type gapRow struct {
	since, until int64
	events       uint64
}

func (tx *transaction) coverage(stream *store.State) (Coverage, error) {
	columns := func(g *gapRow) []any { return []any{&g.since, &g.until, &g.events} }
	rows, err := collect(tx, columns, "SELECT since, until, events FROM pushd_gaps ORDER BY since")
	if err != nil {
		return Coverage{}, err
	}
	for ; len(rows) > mostGaps; rows = rows[1:] {
		rows[1].since, rows[1].events = rows[0].since, rows[0].events+rows[1].events
	}
	coverage := Coverage{Since: time.Now().UTC().Truncate(time.Millisecond), BusAway: stream == nil, Gaps: make([]Gap, len(rows))}
	if tx.state.began != 0 {
		coverage.Since = fromMillis(max(tx.state.began, (tx.state.horizon + (1<<sequenceBits - 1)).published().UnixMilli()))
	}
	if stream != nil {
		coverage.Behind = tx.state.behind(*stream)
	}
	for i, row := range rows {
		coverage.Gaps[i] = Gap{From: fromMillis(row.since), Until: fromMillis(row.until), Events: row.events}
	}
	return coverage, nil
}

// noteGap joins gaps that are close, as a history that cannot keep up has one in each batch.
func (tx *transaction) noteGap(gap Gap) error {
	const extend = "UPDATE pushd_gaps SET until = ?, events = events + ? WHERE until > ? AND until = (SELECT max(until) FROM pushd_gaps)"
	until := gap.Until.UnixMilli() + 1
	joined, err := tx.change(extend, until, gap.Events, gap.From.Add(-time.Minute).UnixMilli())
	if err != nil || joined > 0 {
		return err
	}
	return tx.exec("INSERT INTO pushd_gaps VALUES (?, ?, ?)", gap.From.UnixMilli(), until, gap.Events)
}
