package receipt

import (
	"context"
	"time"

	"github.com/pushd/pushd/internal/config"
)

// deferUnmatched lets receipts that found no record wait for one, up to their
// account's matchWindow.
func (t *Tracker) deferUnmatched(ctx context.Context, strays []*pending) bool {
	const probes = 8 // a few are enough to see that the setting is wrong
	probed := 0
	for _, p := range strays {
		age := time.Since(p.Received)
		a := t.accounts[p.Account]
		if a == nil {
			p.again = age < time.Hour // an instance with other settings may know it
			continue
		}
		if p.again = age < a.matchWindow; !p.again {
			a.giveUp("no push has its id")
		}
		if age > settled && probed < probes {
			if probed++; !t.suggestBase(ctx, a, p.Key) {
				return false
			}
		}
	}
	return true
}

// suggestBase says in the log if the receipt would match under another
// PUSHD_SMSC_RECEIPT_IDS.
func (t *Tracker) suggestBase(ctx context.Context, a *account, key string) bool {
	records := map[string]*record{}
	for _, mode := range []config.ReceiptIDs{config.IDsSame, config.IDsHexToDecimal, config.IDsDecimalToHex} {
		other := responseKey(responseID(key, mode), a.ReceiptIDS)
		if mode == a.ReceiptIDS || other == key {
			continue
		}
		subject := subjectOf(a.Name, other)
		if !t.load(ctx, records, []string{subject}) {
			return false
		}
		if r := records[subject]; r != nil && r.Kind != kindClosed {
			a.log.Warn("an unmatched receipt would match with PUSHD_SMSC_RECEIPT_IDS="+string(mode), "now", a.ReceiptIDS)
		}
	}
	return true
}
