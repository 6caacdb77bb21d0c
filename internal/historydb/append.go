package historydb

import (
	"cmp"
	"encoding/json"
	"maps"
	"slices"
	"time"

	"github.com/pushd/pushd/internal/delivery/history"
	"github.com/pushd/pushd/internal/jet/store"
)

// clockSkew is how far a publish may seem to lie after its own event.
const clockSkew = time.Hour

// append stores the events of some records. Anyone on the bus can publish among them,
// so one that cannot be read is passed over.
func (tx *transaction) append(records []store.Record, bounds bounds) error {
	events, err := tx.identify(records)
	if err != nil {
		return err
	}
	oldest := max(tx.state.horizon, bounds.oldest())
	events = slices.DeleteFunc(events, func(e *storedEvent) bool { return e.push < oldest })
	events, err = tx.withoutErased(events)
	if err != nil || len(events) == 0 {
		return err
	}
	known, err := tx.newestEvents(keysOf(events))
	if err != nil {
		return err
	}
	b := newBatch(known)
	for _, e := range events {
		tx.state.lastEvent++
		e.id = tx.state.lastEvent
		b.add(e)
	}
	return tx.store(b, bounds)
}

func keysOf(events []*storedEvent) []key {
	keys := make([]key, len(events))
	for i, e := range events {
		keys[i] = e.push
	}
	return keys
}

// identify reads the records, and finds the push of each.
func (tx *transaction) identify(records []store.Record) ([]*storedEvent, error) {
	events := make([]*storedEvent, 0, len(records))
	unkeyed := map[string]*storedEvent{} // the newest on each subject
	for _, record := range records {
		e := new(storedEvent)
		err := json.Unmarshal(record.Data, &e.Event)
		if err != nil || e.State == "" {
			continue
		}
		makeStorable(&e.Event)
		events = append(events, e)
		publish := history.KeyOf(record)
		if plausible(publish.Published(), record) {
			e.push = newKey(publish.Published(), publish.Sequence())
			continue
		}
		e.push, err = tx.guessPush(e, unkeyed[record.Subject], record)
		if err != nil {
			return nil, err
		}
		unkeyed[record.Subject] = e
	}
	return events, nil
}

func plausible(published time.Time, record store.Record) bool {
	return published.Unix() > 0 && published.Before(record.Time.Add(clockSkew))
}

// guessPush is for an event of an earlier pushd, which names no publish. It belongs to
// the last push of that id and handset, unless that has ended.
func (tx *transaction) guessPush(e, last *storedEvent, record store.Record) (key, error) {
	if last == nil && e.ID != "" {
		found, _, err := tx.find(Query{ID: e.ID, Origin: e.Origin, To: e.To, Limit: 1})
		if err != nil {
			return 0, err
		}
		if len(found) > 0 {
			last = found[0]
		}
	}
	if last != nil && !last.Final {
		return last.push, nil
	}
	published := cmp.Or(e.Published, e.Time)
	if !plausible(published, record) {
		published = record.Time
	}
	return newKey(published, record.Sequence) | madeUp, nil
}

// batch is what some events change in each table.
type batch struct {
	events   []*storedEvent
	newest   map[key]*storedEvent
	classes  map[class]int64
	counts   tally
	postings []posting
}

func newBatch(known []*storedEvent) *batch {
	b := &batch{newest: map[key]*storedEvent{}, classes: map[class]int64{}, counts: tally{}}
	for _, e := range known {
		b.newest[e.push] = e
	}
	return b
}

func (b *batch) classID(e *storedEvent) int64 {
	c := classOf(&e.Event)
	if _, known := b.classes[c]; !known {
		b.classes[c] = c.id()
	}
	return b.classes[c]
}

func (b *batch) add(e *storedEvent) {
	var indexed []term
	if last := b.newest[e.push]; last != nil {
		e.follow(last)
		indexed = termsOf(&last.Event)
		b.counts[counter{e.push.minute(), b.classID(last)}]--
	}
	b.counts[counter{e.push.minute(), b.classID(e)}]++
	for _, t := range termsOf(&e.Event) {
		if !slices.Contains(indexed, t) {
			b.postings = append(b.postings, posting{t, e.push})
		}
	}
	b.events, b.newest[e.push] = append(b.events, e), e
}

// follow keeps what a search needs, where an event does not repeat it.
func (e *storedEvent) follow(last *storedEvent) {
	e.previous = last.id
	e.Dialled, e.From, e.SMSC = cmp.Or(e.Dialled, last.Dialled), cmp.Or(e.From, last.From), cmp.Or(e.SMSC, last.SMSC)
	e.TransactionID, e.MessageID = cmp.Or(e.TransactionID, last.TransactionID), cmp.Or(e.MessageID, last.MessageID)
}

func (tx *transaction) store(b *batch, bounds bounds) error {
	err := tx.insertEvents(b.events)
	if err != nil {
		return err
	}
	var pushes []any
	for _, push := range slices.Sorted(maps.Keys(b.newest)) {
		pushes = append(pushes, int64(push), b.classID(b.newest[push]), b.newest[push].id)
	}
	err = tx.insert("pushd_pushes", 3, pushes, "ON CONFLICT (id) DO UPDATE SET class = excluded.class, event = excluded.event")
	if err != nil {
		return err
	}
	err = tx.insertClasses(b.classes)
	if err != nil {
		return err
	}
	err = tx.addCounts(b.counts)
	if err != nil {
		return err
	}
	return tx.insertTerms(b.postings, bounds)
}
