package pap

import (
	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/intake/callback"
)

// Callback returns the result notification that an event calls for: one for each
// address, when its push ends.
func Callback(event bus.Event) (request callback.Request, wanted bool) {
	if !event.Final || event.Callback == nil || event.Callback.URL == noURL {
		return request, false
	}
	r := recordOf(event)
	notification := answer{Notification: &resultNotification{
		PushID: r.PushID, SenderName: senderName, ReceivedTime: r.Received,
		outcome: outcomeOf(event, &address{r.Address}),
	}}
	return callback.Request{URL: event.Callback.URL, ContentType: mediaTypeXML, Body: notification.encode(r.Version)}, true
}
