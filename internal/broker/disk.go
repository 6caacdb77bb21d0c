package broker

import (
	"errors"
	"fmt"
	"log/slog"
	"math"
	"time"

	"github.com/nats-io/nats-server/v2/server"
)

const (
	diskInterval   = 200 * time.Millisecond
	reopenInterval = 5 * time.Second
)

// disk is the data folder's file system.
type disk struct {
	folder  string
	reserve uint64 // kept from publishers, for the records of what was accepted
}

func (d disk) free() uint64 {
	free, err := freeSpace(d.folder)
	if err != nil {
		return math.MaxUint64 // a full disk then shows as a failed write
	}
	return free
}

// checkRoomToOpen fails where opening the streams, which rewrites some of their
// files, could run out of room.
func (d disk) checkRoomToOpen() error {
	if free, needed := d.free(), d.reserve/4; free < needed {
		return fmt.Errorf("the disk has %d KiB free; pushd needs %d KiB, a quarter of PUSHD_DISK_RESERVE", free>>10, needed>>10)
	}
	return nil
}

// diskGuard refuses publishers before the disk is full, and mends the server if
// it fills all the same. After one failed write a stream refuses every other
// until it is opened again, however much room there is by then.
type diskGuard struct {
	disk
	server    *server.Server
	jetStream server.JetStreamConfig
	serverLog *serverLog
	gate      *gate
	log       *slog.Logger

	broken     bool
	reopenedAt time.Time
}

func (g *diskGuard) check() {
	g.broken = g.serverLog.writeFailed.Swap(false) || g.broken || !g.server.JetStreamEnabled()
	g.setGate()
	if !g.broken || time.Since(g.reopenedAt) < reopenInterval {
		return
	}
	if g.checkRoomToOpen() != nil {
		g.log.Error("nothing can be stored or sent until the disk of PUSHD_DATA_DIR has room")
		return
	}
	g.reopenedAt = time.Now()
	if err := g.reopen(); err != nil {
		g.log.Error("the streams cannot be opened again", "error", err)
		return
	}
	g.broken = false
	g.log.Info("the streams are open again")
}

func (g *diskGuard) setGate() {
	free, needed := g.free(), g.reserve
	if g.gate.shut.Load() {
		needed += g.reserve / 8 // or the gate would flap
	}
	shut := g.broken || free < needed
	switch changed := g.gate.set(shut); {
	case changed && shut:
		g.log.Error("the disk is full or failing; publishers are refused", "free_bytes", free, "reserve_bytes", g.reserve)
	case changed:
		g.log.Info("the disk has room; publishers are accepted")
	}
}

// reopen restarts JetStream alone, so clients keep their connections.
func (g *diskGuard) reopen() error {
	if err := g.server.ShutdownJetStream(); err != nil {
		return err
	}
	g.serverLog.writeFailed.Store(false)
	config := g.jetStream
	if err := g.server.EnableJetStream(&config); err != nil {
		return err
	}
	if health := g.server.Healthz(nil); health.Error != "" {
		return errors.New(health.Error)
	}
	return nil
}
