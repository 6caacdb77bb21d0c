package receipt

import (
	"context"
	"time"

	"github.com/pushd/pushd/internal/delivery/history"
)

// deferEarly lets receipts wait for the rest of their push, unless that has ended.
// Nothing closes an early record if its push ends unsent or starts over, so its
// receipt would otherwise go round the timers until the push's expiry.
func (t *Tracker) deferEarly(ctx context.Context, receipts []*pending, known records, now time.Time) error {
	var asking []*pending
	var views []*history.View
	for _, p := range receipts {
		p.again = true
		_, r := p.find(known, now)
		if r.Kind == kindEarly && r.History != "" && now.Sub(p.Received) > settled {
			asking = append(asking, p)
			views = append(views, &history.View{Subject: r.History, Key: r.Key})
		}
	}
	err := t.store.Retry(ctx, "reading histories", func() error { return t.history.Read(ctx, views, history.Glance) })
	for i, p := range asking {
		p.again = views[i].Final == nil
	}
	return err
}
