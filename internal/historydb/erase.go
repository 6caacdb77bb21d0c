package historydb

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"
)

const eraseTimeout = 2 * time.Minute

// Erase removes every push to a handset, and returns how many there were. Events that
// come later are not stored if their push was published before.
func (h *History) Erase(ctx context.Context, to string) (erased int, err error) {
	if h == nil {
		return 0, ErrOff
	}
	subscriber := parseAddress(storable(to))
	if subscriber.tail() == "" {
		return 0, fmt.Errorf("%w: give the number to erase", ErrBadQuery)
	}
	ctx, cancel := context.WithTimeout(ctx, eraseTimeout)
	defer cancel()
	err = h.awaitSchema(ctx)
	if err != nil {
		return 0, err
	}
	h.catchUp(ctx) // so that the count is of all that the caller knows of
	err = h.write(ctx, func(tx *transaction) (err error) {
		erased, err = tx.erase(subscriber)
		return err
	})
	if err == nil {
		err = h.Engine.Scrub(ctx)
	}
	return erased, asUnavailable(err)
}

func (tx *transaction) erase(subscriber address) (erased int, err error) {
	forms := map[address]bool{subscriber: true}
	for query := (Query{To: string(subscriber), Limit: MaxLimit}); ; {
		var pushes []*storedEvent
		pushes, query.Cursor, err = tx.find(query)
		if err != nil {
			return 0, err
		}
		for _, push := range pushes {
			forms[handsetOf(&push.Event).dialled] = true
		}
		err = tx.erasePushes(pushes)
		if err != nil {
			return 0, err
		}
		erased += len(pushes)
		if query.Cursor == "" {
			break
		}
	}
	maps.DeleteFunc(forms, func(form address, _ bool) bool { return !form.international() })
	if len(forms) > 1 {
		return 0, fmt.Errorf("%w: %s fits the numbers %v, so nothing is erased; give one of them", ErrBadQuery, subscriber, slices.Sorted(maps.Keys(forms)))
	}
	for international := range forms {
		subscriber = international
	}
	return erased, tx.noteErasure(subscriber)
}

func (tx *transaction) erasePushes(newest []*storedEvent) error {
	if len(newest) == 0 {
		return nil
	}
	events, err := tx.withEarlier(newest)
	if err != nil {
		return err
	}
	_, err = tx.deletePushes("id "+tx.dialect.InList, list(keysOf(newest)))
	if err != nil {
		return err
	}
	err = tx.deleteTerms(events)
	if err != nil {
		return err
	}
	return tx.blank(events)
}

// erasure is a row of pushd_erasures. It has the tail of the number only as a hash.
type erasure struct {
	tail   term
	prefix string // what comes before the tail
	before key
}

func (tx *transaction) noteErasure(subscriber address) error {
	tail := subscriber.tail()
	before := firstKeyAt(time.Now())
	// The bus's clock dates the publishes, and may be ahead.
	before = max(before, firstKeyAt(time.Unix(0, tx.state.time)))
	return tx.exec("INSERT INTO pushd_erasures VALUES (?, ?, ?)", termOf(byNumber, tail), strings.TrimSuffix(string(subscriber), tail), before)
}

func (tx *transaction) withoutErased(events []*storedEvent) ([]*storedEvent, error) {
	if len(events) == 0 {
		return nil, nil
	}
	columns := func(e *erasure) []any { return []any{&e.tail, &e.prefix, &e.before} }
	erasures, err := collect(tx, columns, "SELECT hash, prefix, before FROM pushd_erasures WHERE before > ?", slices.Min(keysOf(events)))
	if err != nil || len(erasures) == 0 {
		return events, err
	}
	byTail := map[term][]erasure{}
	for _, e := range erasures {
		byTail[e.tail] = append(byTail[e.tail], e)
	}
	return slices.DeleteFunc(events, func(event *storedEvent) bool {
		handset := handsetOf(&event.Event)
		erasedAs := func(tail string) bool {
			return slices.ContainsFunc(byTail[termOf(byNumber, tail)], func(e erasure) bool {
				return event.push < e.before && handset.has(address(e.prefix+tail))
			})
		}
		return erasedAs(handset.published.tail()) || erasedAs(handset.dialled.tail())
	}), nil
}
