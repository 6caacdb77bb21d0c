package daemon

import (
	"context"

	"github.com/pushd/pushd/internal/historydb"
)

// searchableHistory is the daemon's part in the history database.
type searchableHistory struct {
	db *historydb.History // nil when it is off
}

// openHistory is called once the streams and the metrics exist.
func (d *Daemon) openHistory(context.Context) error { return nil }

// runHistory works until ctx ends, which is after the core has drained.
func (d *Daemon) runHistory(_, _ context.Context) {}

// closeHistory is called even if openHistory was not.
func (d *Daemon) closeHistory() {}
