package daemon

import (
	"context"
	"os"
	"runtime/debug"
	"runtime/metrics"
	"time"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/loop"
)

const usualGCPercent = 100

// spareMemory collects garbage sooner around a backlog, for some speed. The embedded
// server's indexes then fill the heap, and Go would let it grow to twice their size.
func (d *Daemon) spareMemory(ctx context.Context) {
	const backlogBytes = 8 << 20
	if d.embedded == nil || os.Getenv("GOGC") != "" {
		return
	}
	var backlogAt time.Time
	current := usualGCPercent
	live := []metrics.Sample{{Name: "/gc/heap/live:bytes"}}
	loop.Every(ctx, time.Second, func() {
		if d.store.WaitingBytes() > backlogBytes {
			backlogAt = time.Now()
		}
		wanted := usualGCPercent
		if time.Since(backlogAt) < bus.DuplicateWindow { // for so long its ids are remembered
			metrics.Read(live)
			wanted = backlogGCPercent(live[0].Value.Uint64())
		}
		if wanted != current {
			debug.SetGCPercent(wanted)
			current = wanted
		}
	})
}

// backlogGCPercent keeps the daemon within 250 MiB for as long as that can be done.
// A larger heap is collected less often, because each collection costs more.
func backlogGCPercent(live uint64) int {
	const large = 200 << 20
	if live < large {
		return 35
	}
	return 55
}
