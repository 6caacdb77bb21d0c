package daemon

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/pushd/pushd/internal/config"
	"github.com/pushd/pushd/internal/historydb"
	"github.com/pushd/pushd/internal/historydb/postgres"
	"github.com/pushd/pushd/internal/historydb/sqlite"
	"github.com/pushd/pushd/internal/jet/embedded"
)

// searchableHistory is the daemon's part in the history database.
type searchableHistory struct {
	db          *historydb.History // nil when it is off
	stopServing func()
	closed      chan struct{}
}

// openHistory does not touch the database, which must not be able to stop the start.
func (d *Daemon) openHistory(context.Context) error {
	if d.cfg.History == config.HistoryOff {
		return nil
	}
	engine, err := historyEngine(d.cfg)
	if err != nil {
		return err
	}
	d.history.db = historydb.New(historydb.Options{
		Engine: engine, Stream: d.store, MaxAge: d.cfg.HistoryMaxAge, MaxBytes: int64(d.cfg.HistoryMaxBytes),
		Log: d.log, Registry: d.metrics.Registry, GiveWay: d.historyGivesWay(), Dial: d.dial,
	})
	d.history.stopServing, err = d.history.db.Serve(d.store)
	return err
}

// dial returns a national number's international form, unless the accounts disagree on it.
func (d *Daemon) dial(national string) string {
	agreed := national
	for _, account := range d.core.Checker().Config.Accounts {
		dialled := account.Destination(national)
		if dialled == national {
			continue
		}
		if agreed != national && agreed != dialled {
			return national
		}
		agreed = dialled
	}
	return agreed
}

// historyGivesWay holds the history back while a large backlog drains, for as long as
// that risks no event. Reading the block that the embedded server is writing makes it
// hold several copies, just when its memory is at its highest.
func (d *Daemon) historyGivesWay() func(unread uint64, waited time.Duration) bool {
	const backlog, afterwards = 8 << 20, 3 * time.Second
	if d.embedded == nil {
		return nil
	}
	mostUnread, longestWait := uint64(d.cfg.StatusMaxEvents/2), min(time.Minute, d.cfg.StatusMaxAge/4)
	var backlogAt time.Time
	return func(unread uint64, waited time.Duration) bool {
		if d.store.WaitingBytes() > backlog {
			backlogAt = time.Now()
		}
		return time.Since(backlogAt) < afterwards && unread < mostUnread && waited < longestWait
	}
}

// CheckHistory finds what only the database's driver can tell of PUSHD_HISTORY. It does
// not connect.
func CheckHistory(cfg *config.Config) error {
	if cfg.History == config.HistoryOff {
		return nil
	}
	engine, err := historyEngine(cfg)
	if err != nil {
		return fmt.Errorf("PUSHD_HISTORY: %w", err)
	}
	writer, readers := engine.Pools()
	return errors.Join(writer.Close(), readers.Close())
}

func historyEngine(cfg *config.Config) (historydb.Engine, error) {
	maxBytes := int64(cfg.HistoryMaxBytes)
	if cfg.History != config.HistoryEmbedded {
		return postgres.New(cfg.History, maxBytes)
	}
	return sqlite.New(sqlite.Options{Folder: cfg.DataDir, MaxBytes: maxBytes, Reserve: int64(cfg.DiskReserve), FreeSpace: embedded.FreeSpace})
}

// runHistory begins work that lasts until ctx ends, which is after the core has drained.
// The drain does not wait for the database to close.
func (d *Daemon) runHistory(ctx, _ context.Context) {
	if d.history.db == nil {
		return
	}
	context.AfterFunc(ctx, d.history.stopServing) // so that another instance answers
	d.history.closed = make(chan struct{})
	go func() {
		defer close(d.history.closed)
		d.history.db.Run(ctx)
	}()
}

// closeHistory is called even if openHistory was not.
func (d *Daemon) closeHistory() {
	const hungDisk = 5 * time.Second // anything else gives way to the end of the context
	if d.history.stopServing != nil {
		d.history.stopServing()
	}
	if d.history.closed == nil {
		return
	}
	select {
	case <-d.history.closed:
	case <-time.After(hungDisk):
	}
}
