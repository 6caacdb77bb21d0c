package historydb

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/pushd/pushd/bus"
)

var (
	states  = []bus.State{bus.Retrying, bus.Submitted, bus.Delivered, bus.Failed, bus.Expired, bus.Cancelled, bus.Unknown, bus.Rejected}
	reasons = []bus.Reason{
		bus.BadPDU, bus.UnsupportedType, bus.BadAddress, bus.BadHeader, bus.TooLarge, bus.NoRoute, bus.Forbidden, bus.Incomplete,
		bus.Refused, bus.NoResponse, bus.Undeliverable, bus.NoReceipt, NoReason,
	}
	failing = []bus.State{bus.Failed, bus.Expired, bus.Unknown, bus.Rejected}
)

// Check returns an [ErrBadQuery] that names what is wrong with the query, or nil.
func (q Query) Check() error {
	err := q.fault()
	if err != nil {
		return fmt.Errorf("%w: %w", ErrBadQuery, err)
	}
	return nil
}

func (q Query) fault() error {
	texts := [][2]string{
		{"to", q.To}, {"id", q.ID}, {"transaction_id", q.TransactionID}, {"smsc_id", q.SMSCID}, {"state", string(q.State)},
		{"reason", string(q.Reason)}, {"smsc", q.SMSC}, {"origin", q.Origin}, {"cursor", q.Cursor},
	}
	for _, text := range texts {
		name, value := text[0], text[1]
		if len(value) > longestText {
			return fmt.Errorf("%s has %d octets; the limit is %d", name, len(value), longestText)
		}
		if value != storable(value) {
			return fmt.Errorf("%s is not UTF-8 text", name)
		}
	}
	_, cursorErr := parseKey(cmp.Or(q.Cursor, "0"))
	switch {
	case q.State != "" && !slices.Contains(states, q.State):
		return fmt.Errorf("state is %.32q; it must be one of %v", q.State, states)
	case q.Reason != "" && !slices.Contains(reasons, q.Reason):
		return fmt.Errorf("reason is %.32q; it must be one of %v", q.Reason, reasons)
	case q.To != "" && parseAddress(q.To).tail() == "":
		return fmt.Errorf("to is %.32q, which is no address", q.To)
	case q.Limit < 0 || q.Limit > MaxLimit:
		return fmt.Errorf("limit is %d; it must be from 1 to %d", q.Limit, MaxLimit)
	case cursorErr != nil:
		return errors.New("cursor is not one that a search has given")
	case !q.Until.IsZero() && q.Until.Before(q.Since):
		return errors.New("since is later than until")
	}
	return nil
}

// Unmatched explains an empty answer, given how far the history reaches. A search for
// what is no address is allowed, because it finds the pushes that were rejected for it.
func (q Query) Unmatched(reach string) string {
	to := parseAddress(q.To)
	if q.To == "" || to.isNumber() || to.isIP() {
		return reach
	}
	return fmt.Sprintf("%.40q is no phone number or IP address; %s", q.To, reach)
}

// span returns the least key that the query can select, and the first that it cannot.
func (q Query) span() (first, end key, err error) {
	first, end = firstKeyAt(q.Since), lastKey
	if q.Cursor != "" {
		end, err = parseKey(q.Cursor)
	}
	if !q.Until.IsZero() {
		end = min(end, firstKeyAt(q.Until))
	}
	return first, end, err
}

// term returns the one to look up. The SMSC's id comes first, as it may be of an earlier
// attempt, which selects cannot see.
func (q Query) term() (t term, has bool) {
	switch {
	case q.SMSCID != "":
		return termOf(bySMSCID, q.SMSCID), true
	case q.TransactionID != "":
		return termOf(byPDU, q.TransactionID), true
	case q.ID != "":
		return termOf(byID, q.ID), true
	case q.To != "":
		return termOf(byNumber, parseAddress(q.To).tail()), true
	}
	return 0, false
}

// classConditions returns those on pushd_classes.
func (q Query) classConditions() (conditions []string, args []any) {
	add := func(condition, value string) {
		if value != "" {
			conditions, args = append(conditions, condition), append(args, value)
		}
	}
	add("origin = ?", q.Origin)
	add("lower(smsc) = lower(?)", q.SMSC)
	add("state = ?", string(q.State))
	add("coalesce(nullif(reason, ''), '"+string(NoReason)+"') = ?", string(q.Reason))
	return conditions, args
}

// selects judges a push by its newest event.
func (q Query) selects(e *bus.Event) bool {
	return (q.ID == "" || q.ID == e.ID) &&
		(q.TransactionID == "" || q.TransactionID == e.TransactionID || q.TransactionID == e.MessageID) &&
		(q.To == "" || handsetOf(e).has(parseAddress(q.To))) &&
		(q.Origin == "" || q.Origin == e.Origin) &&
		(q.SMSC == "" || strings.EqualFold(q.SMSC, e.SMSC)) &&
		(q.State == "" || q.State == e.State) &&
		(q.Reason == "" || q.Reason == cmp.Or(e.Reason, NoReason))
}
