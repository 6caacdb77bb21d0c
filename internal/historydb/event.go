package historydb

import (
	"encoding/json"
	"strings"
	"time"

	"github.com/pushd/pushd/bus"
)

// storedEvent is a row of pushd_events. That table is only added to at one end and
// cut at the other, and no other table has anything of a subscriber's in plain text.
type storedEvent struct {
	bus.Event
	id       int64
	push     key
	previous int64 // the push's event before this one, or 0
}

const eventColumns = "push, previous, happened, next_due, is_final, attempt, segments, smsc_status"

var textColumns = []string{
	"push_id", "origin", "recipient", "dialled", "sender", "pdu_type", "transaction_id", "message_id",
	"smsc", "state", "reason", "detail", "receipt_error", "smsc_ids",
}

var selectEvents = "SELECT id, " + eventColumns + ", " + strings.Join(textColumns, ", ") + " FROM pushd_events"

// texts is in the order of textColumns, without the last.
func texts(e *bus.Event) [13]*string {
	return [...]*string{
		&e.ID, &e.Origin, &e.To, &e.Dialled, &e.From, &e.Type, &e.TransactionID, &e.MessageID,
		&e.SMSC, (*string)(&e.State), (*string)(&e.Reason), &e.Detail, &e.ReceiptError,
	}
}

func (tx *transaction) insertEvents(events []*storedEvent) error {
	const width = 23
	values := make([]any, 0, width*len(events))
	for _, e := range events {
		ids, err := json.Marshal(e.SMSCIDs)
		if err != nil {
			return err
		}
		values = append(values, e.id, int64(e.push), e.previous, toMillis(e.Time), toMillis(e.Next), e.Final, e.Attempt, e.Segments, e.SMSCStatus)
		for _, text := range texts(&e.Event) {
			values = append(values, *text)
		}
		values = append(values, string(ids))
	}
	return tx.insert("pushd_events", width, values, "")
}

// eventRow is a storedEvent as it is scanned.
type eventRow struct {
	storedEvent
	time, next int64
	smscIDs    []byte
}

func (r *eventRow) columns() []any {
	columns := []any{&r.id, &r.push, &r.previous, &r.time, &r.next, &r.Final, &r.Attempt, &r.Segments, &r.SMSCStatus}
	for _, text := range texts(&r.Event) {
		columns = append(columns, text)
	}
	return append(columns, &r.smscIDs)
}

func (tx *transaction) events(condition string, args ...any) ([]*storedEvent, error) {
	rows, err := collect(tx, (*eventRow).columns, selectEvents+" WHERE "+condition, args...)
	if err != nil {
		return nil, err
	}
	events := make([]*storedEvent, len(rows))
	for i := range rows {
		r := &rows[i]
		r.Time, r.Next, r.Published, r.Warnings = fromMillis(r.time), fromMillis(r.next), r.push.published(), []string{}
		err = json.Unmarshal(r.smscIDs, &r.SMSCIDs)
		if err != nil {
			return nil, err
		}
		events[i] = &r.storedEvent
	}
	return events, nil
}

// newestEvents returns the newest event of each of the pushes that is kept, newest push first.
func (tx *transaction) newestEvents(pushes []key) ([]*storedEvent, error) {
	if len(pushes) == 0 {
		return nil, nil
	}
	return tx.events("id IN (SELECT event FROM pushd_pushes WHERE id "+tx.dialect.InList+") ORDER BY push DESC", list(pushes))
}

// withEarlier adds the events that came before these in their pushes, as far as they are kept.
func (tx *transaction) withEarlier(newest []*storedEvent) ([]*storedEvent, error) {
	var all []*storedEvent
	for events := newest; ; {
		all = append(all, events...)
		var previous []int64
		for _, e := range events {
			if e.previous != 0 {
				previous = append(previous, e.previous)
			}
		}
		if len(previous) == 0 {
			return all, nil
		}
		var err error
		events, err = tx.events("id "+tx.dialect.InList, list(previous))
		if err != nil {
			return nil, err
		}
	}
}

func toMillis(t time.Time) int64 {
	if t.IsZero() {
		return 0
	}
	return t.UnixMilli()
}

func fromMillis(millis int64) time.Time {
	if millis == 0 {
		return time.Time{}
	}
	return time.UnixMilli(millis).UTC()
}

// makeStorable leaves out the message's content, and whatever a database would refuse.
func makeStorable(e *bus.Event) {
	const mostSegments = 255
	*e = WithoutContent(*e)
	for _, text := range texts(e) {
		*text = storable(*text)
	}
	e.SMSCIDs = append([]string{}, e.SMSCIDs[:min(len(e.SMSCIDs), mostSegments)]...)
	for i, id := range e.SMSCIDs {
		e.SMSCIDs[i] = storable(id)
	}
}

// longestText is more than any value of a push that was not rejected for its length.
const longestText = 512

func storable(text string) string {
	if len(text) > longestText {
		text = text[:longestText] + "..."
	}
	return strings.ReplaceAll(strings.ToValidUTF8(text, "\uFFFD"), "\x00", "\uFFFD")
}
