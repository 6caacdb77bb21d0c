package daemon

import (
	"context"
	"os"
	"runtime/debug"
	"time"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/loop"
)

// spareMemory collects garbage sooner around a backlog, for a few per cent of
// speed. The embedded server's indexes then fill the heap, and Go would let it
// grow to twice their size.
func (d *Daemon) spareMemory(ctx context.Context) {
	const (
		backlogBytes = 8 << 20
		usual, tight = 100, 35 // GOGC
	)
	if d.embedded == nil || os.Getenv("GOGC") != "" {
		return
	}
	var backlogAt time.Time
	current := usual
	loop.Every(ctx, time.Second, func() {
		if d.store.WaitingBytes() > backlogBytes {
			backlogAt = time.Now()
		}
		wanted := usual
		if time.Since(backlogAt) < bus.DuplicateWindow { // for so long its ids are remembered
			wanted = tight
		}
		if wanted != current {
			debug.SetGCPercent(wanted)
			current = wanted
		}
	})
}
