package receipt

import (
	"context"
	"time"
)

// deferUnmatched lets receipts that found no record wait for one. Time in which the
// bus was away does not count, since no record could be stored then.
func (t *Tracker) deferUnmatched(ctx context.Context, strays []*pending) error {
	const probes = 8 // a few are enough to see that a setting is wrong
	probed := 0
	for _, p := range strays {
		age := t.roster.Uptime(p.Received, time.Now())
		a := t.accounts()[p.Account]
		if a == nil {
			p.again = age < time.Hour // an instance with other settings may know it
			continue
		}
		p.again = age < a.matchWindow()
		if !p.again {
			a.metrics.Unmatched.Inc()
			a.log.Warn("a receipt is unmatched; pushd_receipts_unmatched_total counts them all", "why", "no push to its handset has its id")
		}
		if age <= settled || probed == probes {
			continue
		}
		probed++
		err := t.suggestSetting(ctx, a, p.notice)
		if err != nil {
			return err
		}
	}
	return nil
}

// suggestSetting says in the log if the receipt would match under another setting.
func (t *Tracker) suggestSetting(ctx context.Context, a *account, n notice) error {
	known := records{}
	for setting, other := range a.Alternatives(n.Key) {
		subject := subjectOf(a.name, other)
		err := t.load(ctx, known, []string{subject})
		if err != nil {
			return err
		}
		if r := known[subject]; r != nil && r.Kind == kindHead && !n.namesAnother(r) {
			a.log.Warn("an unmatched receipt would match with " + setting)
		}
	}
	return nil
}
