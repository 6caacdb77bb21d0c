package pap

import (
	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/intake/callback"
)

// Callback returns what an event calls for: a result notification, a delivery
// report as Kannel makes it, or both.
func Callback(event bus.Event) (callback.Request, bool) {
	r := recordOf(event)
	var report callback.Request
	wanted := false
	if r.DLR != nil {
		report, wanted = r.DLR.Report(event)
	}
	if !event.Final || event.Callback == nil || event.Callback.URL == noURL {
		return report, wanted
	}
	notification := r.notification(event)
	if wanted {
		notification.Also = &report
	}
	return notification, true
}

// notification is sent for each address, when its push ends.
func (r record) notification(event bus.Event) callback.Request {
	notification := answer{Notification: &resultNotification{
		PushID: r.PushID, SenderName: senderName, ReceivedTime: r.Received,
		outcome: outcomeOf(event, &address{r.Address}),
	}}
	return callback.Request{URL: event.Callback.URL, ContentType: mediaTypeXML, Body: notification.encode(r.Version)}
}
