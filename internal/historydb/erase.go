package historydb

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/pushd/pushd/internal/number"
)

const eraseTimeout = 2 * time.Minute

// Erasure is what an erase has done.
type Erasure struct {
	Number string `json:"number"` // in its international form, where that is known
	Pushes int    `json:"erased"`
	// Spared counts the pushes to a national number that also fits another country.
	Spared int `json:"spared,omitempty"`
}

// Erase removes every push to a handset. Events that come later are not stored if their
// push was published before.
func (h *History) Erase(ctx context.Context, to string) (erased Erasure, err error) {
	if h == nil {
		return erased, ErrOff
	}
	subscriber := parseAddress(storable(to))
	if subscriber.tail() == "" {
		return erased, fmt.Errorf("%w: give the number to erase", ErrBadQuery)
	}
	given := subscriber
	if h.Dial != nil && subscriber.isNumber() {
		subscriber = parseAddress(h.Dial(string(subscriber)))
	}
	home := subscriber != given
	ctx, cancel := context.WithTimeout(ctx, eraseTimeout)
	defer cancel()
	err = h.awaitSchema(ctx)
	if err != nil {
		return erased, err
	}
	h.catchUp(ctx) // so that the count is of all that the caller knows of
	err = h.write(ctx, func(tx *transaction) (err error) {
		erased, err = tx.erase(subscriber, home)
		return err
	})
	if err == nil {
		err = h.Engine.Scrub(ctx)
	}
	return erased, asUnavailable(err)
}

// erase takes a national number for the subscriber's own if home is set.
func (tx *transaction) erase(subscriber address, home bool) (erased Erasure, err error) {
	countries, err := tx.internationalForms(subscriber)
	if err != nil {
		return erased, err
	}
	if len(countries) > 1 {
		return erased, fmt.Errorf("%w: %s fits the numbers %v, so nothing is erased; give one of them", ErrBadQuery, subscriber, countries)
	}
	if len(countries) == 1 {
		subscriber = countries[0]
	}
	erased.Number = string(subscriber)
	shared := map[address]bool{subscriber: false} // whether a form may be another country's too
	err = tx.eachPage(subscriber, func(pushes []*storedEvent) error {
		var own []*storedEvent
		for _, push := range pushes {
			form := handsetOf(&push.Event).dialled
			if _, known := shared[form]; !known {
				others, err := tx.internationalForms(form)
				if err != nil {
					return err
				}
				shared[form] = !home && slices.ContainsFunc(others, func(other address) bool { return other != subscriber })
			}
			if !shared[form] {
				own = append(own, push)
			}
		}
		erased.Pushes, erased.Spared = erased.Pushes+len(own), erased.Spared+len(pushes)-len(own)
		return tx.erasePushes(own)
	})
	if err != nil {
		return erased, err
	}
	if erased.Pushes == 0 && !subscriber.isNumber() && !subscriber.isIP() {
		return erased, fmt.Errorf("%w: %.40q is not a number, and no push has it as its address", ErrBadQuery, subscriber)
	}
	exact := erased.Spared > 0
	if national := number.National(string(subscriber)); national != "" && !home && !exact {
		// The subscriber's own pushes are gone, so any that fits is another country's.
		others, err := tx.internationalForms(address("0" + national))
		if err != nil {
			return erased, err
		}
		exact = len(others) > 0
	}
	return erased, tx.noteErasure(subscriber, exact)
}

// internationalForms returns those of the stored pushes that an address fits.
func (tx *transaction) internationalForms(a address) ([]address, error) {
	forms := map[address]bool{}
	err := tx.eachPage(a, func(pushes []*storedEvent) error {
		for _, push := range pushes {
			if dialled := handsetOf(&push.Event).dialled; dialled.international() {
				forms[dialled] = true
			}
		}
		return nil
	})
	return slices.Sorted(maps.Keys(forms)), err
}

func (tx *transaction) eachPage(to address, take func([]*storedEvent) error) error {
	for query := (Query{To: string(to), Limit: MaxLimit}); ; {
		pushes, next, err := tx.find(query)
		if err != nil {
			return err
		}
		err = take(pushes)
		if err != nil || next == "" {
			return err
		}
		query.Cursor = next
	}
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
	prefix string // what comes before the tail, after any exactMark
	before key
}

// exactMark says that pushes to the national number are spared, as it fits another country too.
const exactMark = "="

func (e erasure) covers(handset handset, tail string) bool {
	prefix, exact := strings.CutPrefix(e.prefix, exactMark+"+")
	if exact {
		erased := address("+" + prefix + tail)
		return erased == handset.published || erased.spells(handset.dialled)
	}
	erased := address(prefix + tail)
	// Without its country, a number does not stand for those of every country.
	mayBeAnother := erased != handset.published && erased.isNumber() && erased.nationalOf(handset.dialled)
	return handset.has(erased) && !mayBeAnother
}

func (tx *transaction) noteErasure(subscriber address, exact bool) error {
	tail := subscriber.tail()
	prefix := strings.TrimSuffix(string(subscriber), tail)
	if exact && subscriber.international() {
		prefix = exactMark + prefix
	}
	before := firstKeyAt(time.Now())
	// The bus's clock dates the publishes, and may be ahead.
	before = max(before, firstKeyAt(time.Unix(0, tx.state.time)))
	return tx.exec("INSERT INTO pushd_erasures VALUES (?, ?, ?)", termOf(byNumber, tail), prefix, before)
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
