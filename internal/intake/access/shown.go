package access

import (
	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/bearer"
	"github.com/pushd/pushd/internal/historydb"
)

// Shown returns the events as the user may see them. A viewer sees what the history
// would keep, since the words of a publisher or an SMSC may repeat the content.
func (u User) Shown(events []bus.Event) []bus.Event {
	shown := make([]bus.Event, len(events))
	for i, event := range events {
		if u.Role == Viewer {
			event = historydb.WithoutContent(event)
		}
		shown[i] = event
	}
	return shown
}

// ShownLink leaves the SMSC's own words to admins: they may be about anyone's push.
func (u User) ShownLink(link bearer.Status) bearer.Status {
	if u.Role != Admin {
		link.LastError, link.Blocked = withoutQuotes(link.LastError), withoutQuotes(link.Blocked)
	}
	return link
}

func withoutQuotes(text string) string {
	return historydb.WithoutContent(bus.Event{Detail: text}).Detail
}
