package historydb

import (
	"cmp"
	"context"
	"slices"
	"strings"

	"github.com/pushd/pushd/bus"
)

// Search returns one page of the pushes that a query selects.
func (h *History) Search(ctx context.Context, query Query) (page Page, err error) {
	page.Coverage, err = h.answer(ctx, query, func(tx *transaction) error {
		found, next, err := tx.find(query)
		if err != nil {
			return err
		}
		trails, err := tx.trails(found)
		page.Pushes, page.Next = make([]Push, len(found)), next
		for i, e := range found {
			page.Pushes[i] = e.asPush()
			page.Pushes[i].AcceptedSegments, page.Pushes[i].WasDelivered = trails[e.push].accepted(), trails[e.push].delivered()
		}
		return err
	})
	return page, err
}

// Events returns the events of the pushes on a query's page.
func (h *History) Events(ctx context.Context, query Query) (trail Trail, err error) {
	trail.Coverage, err = h.answer(ctx, query, func(tx *transaction) error {
		newest, next, err := tx.find(query)
		if err != nil {
			return err
		}
		all, err := tx.withEarlier(newest)
		slices.SortFunc(all, func(a, b *storedEvent) int { return cmp.Compare(a.id, b.id) })
		trail.Events, trail.Next = make([]bus.Event, len(all)), next
		for i, e := range all {
			trail.Events[i] = e.Event
		}
		return err
	})
	return trail, err
}

// find returns the newest event of each push on a page, and the next page's cursor.
func (tx *transaction) find(query Query) (found []*storedEvent, next string, err error) {
	limit := cmp.Or(query.Limit, DefaultLimit)
	first, end, err := query.span()
	if err != nil {
		return nil, "", err
	}
	first = max(first, tx.state.horizon)
	for count := limit + 1; ; count = min(4*count, MaxLimit+1) {
		keys, err := tx.candidates(query, first, end, count)
		if err != nil {
			return nil, "", err
		}
		events, err := tx.newestEvents(keys)
		if err != nil {
			return nil, "", err
		}
		found = append(found, slices.DeleteFunc(events, func(e *storedEvent) bool { return !query.selects(&e.Event) })...)
		if len(found) > limit {
			return found[:limit], found[limit-1].push.String(), nil
		}
		if len(keys) < count {
			return found, "", nil
		}
		end = keys[count-1]
	}
}

// candidates returns the greatest keys that the best index has for a query.
func (tx *transaction) candidates(query Query, first, end key, count int) ([]key, error) {
	if t, has := query.term(); has {
		statement := tx.dialect.Newest("pushd_terms", "push", "run", "SELECT id FROM pushd_runs", "hash = ? AND push >= ? AND push < ?")
		return collect(tx, only[key], statement, t, first, end, count)
	}
	conditions, args := query.classConditions()
	if len(conditions) == 0 {
		return collect(tx, only[key], "SELECT id FROM pushd_pushes WHERE id >= ? AND id < ? ORDER BY id DESC LIMIT ?", first, end, count)
	}
	classes := "SELECT id FROM pushd_classes WHERE " + strings.Join(conditions, " AND ")
	statement := tx.dialect.Newest("pushd_pushes", "id", "class", classes, "id >= ? AND id < ?")
	return collect(tx, only[key], statement, append(args, first, end, count)...)
}

func (e *storedEvent) asPush() Push {
	return Push{
		Key: e.push.String(), ID: e.ID, Origin: e.Origin, To: e.To, Dialled: e.Dialled, From: e.From,
		Type: e.Type, TransactionID: e.TransactionID, MessageID: e.MessageID, Published: e.Published, Updated: e.Time,
		State: e.State, Reason: e.Reason, Detail: e.Detail, Final: e.Final,
		Attempts: e.Attempt, SMSC: e.SMSC, Segments: e.Segments, SMSCIDs: e.SMSCIDs,
		SMSCStatus: e.SMSCStatus, ReceiptError: e.ReceiptError,
	}
}
