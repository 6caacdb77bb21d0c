package historydb

import (
	"context"
	"time"
)

// bounds is how much is kept, and the sizes of the steps that follow from that.
type bounds struct {
	maxAge time.Duration
	// batch is the most events that one transaction stores, and the most pushes that one drops.
	batch                 int
	recentTerms, runTerms int64
	runAge                time.Duration
}

func boundsFor(maxAge time.Duration, maxBytes int64) bounds {
	runTerms := min(maxBytes/512, 3_000_000) // a term takes about 30 octets
	return bounds{
		maxAge:      maxAge,
		batch:       int(min(maxBytes/(32<<10), 2500)), // an event takes less than a KiB
		recentTerms: min(runTerms/4, 100_000),
		runTerms:    runTerms,
		runAge:      maxAge / 8,
	}
}

// oldest returns the least key that is young enough. It moves once a minute.
func (b bounds) oldest() key { return firstKeyAt(time.Now().Add(-b.maxAge).Truncate(time.Minute)) }

// prune takes a few steps towards the bounds, which is more than one batch takes away from them.
func (h *History) prune(ctx context.Context) (more bool, err error) {
	const steps = 4
	for range steps {
		more, err = h.pruneOnce(ctx)
		if err != nil || !more {
			break
		}
	}
	return more, err
}

func (h *History) pruneOnce(ctx context.Context) (more bool, err error) {
	used, allowed, err := h.Engine.Usage(ctx)
	if err != nil {
		return false, err
	}
	h.metrics.bytes.Set(float64(used))
	err = h.write(ctx, func(tx *transaction) (err error) {
		more, err = tx.dropDeadTerms()
		if err != nil || more {
			return err
		}
		limit := h.bounds.oldest()
		if used > allowed {
			limit = lastKey
		}
		more, err = tx.dropOldest(limit, h.bounds.batch)
		return err
	})
	if err != nil || more {
		return more, err
	}
	return h.Engine.Shrink(ctx)
}

// dropOldest drops at most count of the pushes below a limit, and reports whether there were any.
func (tx *transaction) dropOldest(limit key, count int) (dropped bool, err error) {
	if limit <= tx.state.horizon {
		return false, nil
	}
	oldest, err := collect(tx, only[key], "SELECT id FROM pushd_pushes WHERE id < ? ORDER BY id LIMIT ?", limit, count)
	if err != nil {
		return false, err
	}
	switch {
	case len(oldest) < count && limit != lastKey:
		tx.state.horizon = limit
	case len(oldest) > 0:
		tx.state.horizon = oldest[len(oldest)-1] + 1
	}
	return len(oldest) > 0, tx.dropBelowHorizon()
}

func (tx *transaction) dropBelowHorizon() error {
	horizon := tx.state.horizon
	pushes, err := tx.deletePushes("id < ?", horizon)
	if err != nil {
		return err
	}
	err = tx.dropEvents(pushes)
	if err == nil && len(pushes) > 0 {
		err = tx.exec("DELETE FROM pushd_terms WHERE run = 0 AND push < ?", horizon)
	}
	if err != nil {
		return err
	}
	err = tx.exec("DELETE FROM pushd_gaps WHERE until < ?", horizon.published().UnixMilli())
	if err != nil {
		return err
	}
	return tx.exec("DELETE FROM pushd_erasures WHERE before <= ?", horizon)
}

// dropEvents cuts the table before the first event of a push that is kept. The events
// of dropped pushes that lie after that are blanked, until a later cut takes them.
func (tx *transaction) dropEvents(dropped []pushRow) error {
	firstKept, err := tx.integer("SELECT id FROM pushd_events WHERE push >= ? ORDER BY id LIMIT 1", tx.state.horizon)
	if err != nil {
		return err
	}
	if firstKept == 0 {
		firstKept = tx.state.lastEvent + 1
	}
	err = tx.exec("DELETE FROM pushd_events WHERE id < ?", firstKept)
	if err != nil {
		return err
	}
	var late []int64
	for _, push := range dropped {
		if push.event > firstKept {
			late = append(late, push.event)
		}
	}
	if len(late) == 0 {
		return nil
	}
	newest, err := tx.events("id "+tx.dialect.InList, list(late))
	if err != nil {
		return err
	}
	all, err := tx.withEarlier(newest)
	if err != nil {
		return err
	}
	return tx.blank(all)
}

func (tx *transaction) blank(events []*storedEvent) error {
	ids := make([]int64, len(events))
	for i, e := range events {
		ids[i] = e.id
	}
	return tx.exec(tx.dialect.Blank(textColumns)+" WHERE id "+tx.dialect.InList, list(ids))
}
