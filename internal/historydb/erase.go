package historydb

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"time"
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
	given := parseAddress(storable(to))
	if given.tail() == "" {
		return erased, fmt.Errorf("%w: give the number to erase", ErrBadQuery)
	}
	dialled := given
	if h.Dial != nil && given.isNumber() {
		dialled = parseAddress(h.Dial(string(given)))
	}
	ctx, cancel := context.WithTimeout(ctx, eraseTimeout)
	defer cancel()
	err = h.awaitSchema(ctx)
	if err != nil {
		return erased, err
	}
	h.catchUp(ctx) // so that the count is of all that the caller knows of
	err = h.write(ctx, func(tx *transaction) error {
		subscriber, err := tx.subscriberOf(given, dialled)
		if err != nil {
			return err
		}
		erased, err = tx.erase(subscriber, dialled != given)
		return err
	})
	if err == nil {
		err = h.Engine.Scrub(ctx)
	}
	return erased, asUnavailable(err)
}

// subscriberOf returns the international form of a number, if the settings or the history
// have one. A trunk prefix other than 0 may also be the start of the number itself, so the
// settings do not decide that alone.
func (tx *transaction) subscriberOf(given, dialled address) (address, error) {
	if dialled != given && given.hasTrunk() {
		return dialled, nil
	}
	fitting, err := tx.internationalForms(given)
	if err != nil {
		return "", err
	}
	if dialled != given && !slices.Contains(fitting, dialled) {
		fitting = append(fitting, dialled)
	}
	switch len(fitting) {
	case 0:
		return given, nil
	case 1:
		return fitting[0], nil
	}
	return "", fmt.Errorf("%w: %s fits the numbers %v, so nothing is erased; give one of them", ErrBadQuery, given, fitting)
}

// erase takes a national number for the subscriber's own if home is set.
func (tx *transaction) erase(subscriber address, home bool) (erased Erasure, err error) {
	erased.Number = string(subscriber)
	forms, err := tx.ownForms(subscriber, home)
	if err != nil {
		return erased, err
	}
	err = tx.eachPage(subscriber, func(pushes []*storedEvent) error {
		found := len(pushes)
		own := slices.DeleteFunc(pushes, func(push *storedEvent) bool {
			handset := handsetOf(&push.Event)
			return handset.published != subscriber && !slices.Contains(forms, handset.dialled)
		})
		erased.Pushes, erased.Spared = erased.Pushes+len(own), erased.Spared+found-len(own)
		return tx.erasePushes(own)
	})
	if err != nil {
		return erased, err
	}
	if erased.Pushes == 0 && !subscriber.isNumber() && !subscriber.isIP() {
		return erased, fmt.Errorf("%w: %.40q is not a number, and no push has it as its address", ErrBadQuery, subscriber)
	}
	return erased, tx.noteErasure(subscriber, forms)
}

// ownForms returns the forms of a number, without those that fit another in the history too.
func (tx *transaction) ownForms(subscriber address, home bool) (own []address, err error) {
	for _, form := range subscriber.forms() {
		fitting, err := tx.internationalForms(form)
		if err != nil {
			return nil, err
		}
		shared := slices.ContainsFunc(fitting, func(other address) bool {
			return !other.spells(subscriber) && (!home || other.spells(form))
		})
		if !shared {
			own = append(own, form)
		}
	}
	return own, nil
}

// internationalForms returns those of the stored pushes that an address fits, also where
// they were dialled without the plus sign.
func (tx *transaction) internationalForms(a address) ([]address, error) {
	forms := map[address]bool{}
	err := tx.eachPage(a, func(pushes []*storedEvent) error {
		for _, push := range pushes {
			if dialled := handsetOf(&push.Event).dialled; dialled.international() || a.nationalOf(dialled) {
				forms[dialled.withPlus()] = true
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
