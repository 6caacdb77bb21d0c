package daemon

import (
	"context"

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
		Log: d.log, Registry: d.metrics.Registry,
	})
	d.history.stopServing, err = d.history.db.Serve(d.store)
	return err
}

func historyEngine(cfg *config.Config) (historydb.Engine, error) {
	maxBytes := int64(cfg.HistoryMaxBytes)
	if cfg.History != config.HistoryEmbedded {
		return postgres.New(cfg.History, maxBytes)
	}
	return sqlite.New(sqlite.Options{Folder: cfg.DataDir, MaxBytes: maxBytes, Reserve: int64(cfg.DiskReserve), FreeSpace: embedded.FreeSpace})
}

// runHistory works until ctx ends, which is after the core has drained.
func (d *Daemon) runHistory(ctx, _ context.Context) {
	if d.history.db == nil {
		return
	}
	context.AfterFunc(ctx, d.history.stopServing) // so that another instance answers
	d.history.db.Run(ctx)
}

// closeHistory is called even if openHistory was not.
func (d *Daemon) closeHistory() {
	if d.history.stopServing != nil {
		d.history.stopServing()
	}
}
