package sendsms

import (
	"encoding/json"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/intake/callback"
	"github.com/pushd/pushd/internal/intake/dlr"
)

// CallbackKind marks the pushes that have a dlr-url.
const CallbackKind = "sendsms"

// newCallback keeps the URL out of the data, since a callback has a field for it.
func newCallback(s dlr.Subscription) *bus.Callback {
	url := s.URL
	s.URL = ""
	data, _ := json.Marshal(s) // numbers and a string cannot fail
	return &bus.Callback{Kind: CallbackKind, URL: url, Data: data}
}

// Callback returns the request for an event, if the push's dlr-mask asks for it.
func Callback(event bus.Event) (callback.Request, bool) {
	if event.Callback == nil {
		return callback.Request{}, false
	}
	var s dlr.Subscription
	if err := json.Unmarshal(event.Callback.Data, &s); err != nil {
		return callback.Request{}, false
	}
	s.URL = event.Callback.URL
	return s.Report(event)
}
