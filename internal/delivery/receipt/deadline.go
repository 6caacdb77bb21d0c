package receipt

import (
	"cmp"
	"slices"
	"time"

	"github.com/pushd/pushd/internal/bearer"
	"github.com/pushd/pushd/internal/config"
)

// usualValidity is taken for a network's own, and for one that was not stored.
const usualValidity = 72 * time.Hour

// validUntil returns when the network should give up a push that it took at some time.
func validUntil(expiry, submitted time.Time, terms bearer.Terms) time.Time {
	limit := submitted.Add(cmp.Or(terms.MaxValidity, usualValidity))
	switch {
	case terms.OwnValidity && (terms.MaxValidity > 0 || expiry.Before(limit)):
		return limit
	case terms.MaxValidity > 0 && limit.Before(expiry):
		return limit
	}
	return expiry
}

// Silence returns how long the bus must have worked since a record's last change, and
// by default since its validity ended, before its push ends for lack of a receipt.
func Silence(cfg *config.Config) time.Duration { return cmp.Or(cfg.ReceiptTimeout, cfg.ReceiptMargin) }

// silentSince returns when the [Silence] of a record begins.
func silentSince(r *record, stored time.Time, cfg *config.Config) time.Time {
	switch {
	case cfg.ReceiptTimeout > 0:
		return stored
	case r.ValidUntil == 0:
		return stored.Add(usualValidity)
	}
	return time.Unix(max(r.ValidUntil, stored.Unix())+1, 0)
}

// deadline is a record whose silence has not yet lasted.
type deadline struct {
	since    int64 // in Unix nanoseconds
	sequence uint64
}

// merged adds deadlines to a list that is in the order of their times. As a rule they
// belong at its end, so only what follows the earliest is sorted.
func merged(list, more []deadline) []deadline {
	if len(more) == 0 {
		return list
	}
	byTime := func(a, b deadline) int { return cmp.Compare(a.since, b.since) }
	first, _ := slices.BinarySearchFunc(list, slices.MinFunc(more, byTime), byTime)
	list = append(list, more...)
	slices.SortFunc(list[first:], byTime)
	return list
}
