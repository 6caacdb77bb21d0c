package main

import (
	"cmp"
	"context"
	"fmt"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/historydb"
)

// awaitHistory returns how long after the trial's last event the history had them all.
// It fails if any was missed.
func awaitHistory(ctx context.Context, g *gateway, t trial) (time.Duration, error) {
	events := uint64(t.count)
	if t.receipts {
		events *= 2
	}
	var last time.Time
	err := awaitStream(ctx, g.conn, bus.StreamStatus, func(s jetstream.StreamState) bool {
		last = s.LastTime
		return s.LastSeq >= events
	})
	for err == nil {
		var page historydb.Page
		page, err = historydb.Client{Conn: g.conn}.Search(ctx, historydb.Query{Limit: 1}) // it waits a moment
		if err != nil || page.Coverage.Behind > 0 || page.Coverage.BusAway {
			continue
		}
		lag := time.Since(last)
		stored, err := g.metric(ctx, "\npushd_history_events_total")
		if stored != float64(events) {
			return 0, cmp.Or(err, fmt.Errorf("the history has %.0f of %d events; %s", stored, events, page.Coverage))
		}
		return lag, nil
	}
	return 0, err
}
