package pap

import (
	"cmp"
	"encoding/json"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/intake"
	"github.com/pushd/pushd/internal/intake/dlr"
)

// CallbackKind marks the pushes whose events [Callback] renders.
const CallbackKind = "pap"

// noURL stands in where a record must travel but nobody is to be notified.
const noURL = "none"

// record is what later answers need of a push-message. It travels as the data of
// each push's callback, which the bus keeps with the push and in its events.
type record struct {
	PushID   string  `json:"push_id"`
	Address  string  `json:"address"` // as the client wrote it
	Version  version `json:"version"`
	Received string  `json:"received"`
	Count    int     `json:"count"` // of the push-message's addresses
	List     string  `json:"list"`  // their digest, which tells a retry from a reused push-id
	// DLR is set where the request had Kannel's headers for delivery reports.
	DLR *dlr.Subscription `json:"dlr,omitempty"`
}

// callback is nil for the usual push, to one address with no notification or report, whose
// own fields say enough.
func (r record) callback(url string) *bus.Callback {
	if url == "" && r.Count == 1 && r.DLR == nil {
		return nil
	}
	data, _ := json.Marshal(r) // strings and numbers cannot fail
	return &bus.Callback{Kind: CallbackKind, URL: cmp.Or(url, noURL), Data: data}
}

// recordOf makes up for what is missing, and bounds the rest: any publisher on
// the bus can write a callback.
func recordOf(event bus.Event) record {
	r := record{PushID: event.ID, Address: addressOf(event.To).Value}
	if c := event.Callback; c != nil && c.Kind == CallbackKind {
		_ = json.Unmarshal(c.Data, &r) // the defaults stand
	}
	r.Count = min(max(r.Count, 1), intake.MaxRecipients)
	return r
}
