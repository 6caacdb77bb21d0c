package embedded

import (
	"errors"
	"fmt"
	"log/slog"
	"math"
	"net"
	"sync/atomic"
	"time"

	"github.com/nats-io/nats-server/v2/server"
)

const (
	diskInterval    = 200 * time.Millisecond
	restartInterval = 5 * time.Second
)

// disk is the data folder's file system.
type disk struct {
	folder  string
	reserve uint64 // kept from publishers, for the records of what was accepted
}

func (d disk) free() uint64 {
	free, err := FreeSpace(d.folder)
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

// diskGuard refuses publishers before the disk is full, and replaces the server
// if it fills all the same. Restarting JetStream alone would keep the clients
// connected, but races with their requests.
type diskGuard struct {
	disk
	options *server.Options
	log     *slog.Logger

	current  atomic.Pointer[instance]
	refusing atomic.Bool

	restartedAt time.Time
}

// InProcessConn implements nats.InProcessConnProvider.
func (g *diskGuard) InProcessConn() (net.Conn, error) { return g.current.Load().InProcessConn() }

func (g *diskGuard) check() {
	broken := g.current.Load().broken() // first, so that a restart finds the gate shut
	g.adjustGate()
	if !broken || time.Since(g.restartedAt) < restartInterval {
		return
	}
	if g.checkRoomToOpen() != nil {
		g.log.Error("nothing can be stored or sent until the disk of PUSHD_DATA_DIR has room")
		return
	}
	g.restartedAt = time.Now()
	if err := g.restart(); err != nil {
		g.log.Error("the embedded NATS server cannot start again", "error", err)
		return
	}
	g.log.Info("the embedded NATS server has started again")
}

func (g *diskGuard) adjustGate() {
	in, free, needed := g.current.Load(), g.free(), g.reserve
	if g.refusing.Load() {
		needed += g.reserve / 8 // or the gate would flap
	}
	refuse := in.broken() || free < needed
	if refuse == g.refusing.Load() {
		return
	}
	in.setGate(refuse)
	if g.refusing.Store(refuse); refuse {
		g.log.Error("the disk is full or failing; publishers are refused", "free_bytes", free, "reserve_bytes", g.reserve)
	} else {
		g.log.Info("the disk has room; publishers are accepted")
	}
}

func (g *diskGuard) restart() error {
	g.current.Load().stop()
	in, err := startInstance(g.options, g.log, true)
	if err != nil {
		return err
	}
	if health := in.Healthz(nil); health.Error != "" { // a stream did not open
		in.stop()
		return errors.New(health.Error)
	}
	g.current.Store(in)
	return nil
}
