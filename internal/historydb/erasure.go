package historydb

import (
	"slices"
	"strings"
	"time"
)

// erasure is a row of pushd_erasures, which keeps out the later events for one form of an
// erased number. It has the tail of the number only as a hash.
type erasure struct {
	tail   term
	prefix string // what comes before the tail, after any dialledMark
	before key
}

// dialledMark says that a push which was published to this form, and dialled otherwise, is
// another subscriber's.
const dialledMark = "="

func (e erasure) covers(handset handset, tail string) bool {
	prefix, onlyDialled := strings.CutPrefix(e.prefix, dialledMark)
	form := address(prefix + tail)
	return form == handset.dialled || form == handset.published && !onlyDialled
}

func (tx *transaction) noteErasure(subscriber address, forms []address) error {
	// The bus's clock dates the publishes, and may be ahead.
	before := max(firstKeyAt(time.Now()), firstKeyAt(time.Unix(0, tx.state.time)))
	note := func(mark string, form address) error {
		prefix := mark + strings.TrimSuffix(string(form), form.tail())
		return tx.exec("INSERT INTO pushd_erasures VALUES (?, ?, ?)", termOf(byNumber, form.tail()), prefix, before)
	}
	for _, form := range forms {
		if form == subscriber {
			continue
		}
		err := note(dialledMark, form)
		if err != nil {
			return err
		}
	}
	return note("", subscriber)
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
				return event.push < e.before && e.covers(handset, tail)
			})
		}
		return erasedAs(handset.published.tail()) || erasedAs(handset.dialled.tail())
	}), nil
}
