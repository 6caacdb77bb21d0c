package handset

import (
	"slices"
	"sync"
	"time"

	"github.com/pushd/pushd/bus"
)

const inboxSize = 100

// Message is an arrival as a phone would list it.
type Message struct {
	Time   time.Time `json:"time"`
	To     string    `json:"to"`
	Source string    `json:"source"`
	Kind   string    `json:"kind"`
	Fields []Field   `json:"fields"`
	// Origin and ID name the push, once an event has claimed the message.
	Origin string `json:"origin"`
	ID     string `json:"id"`

	smscID string
}

// Inbox keeps the newest arrivals. The zero value is ready, and safe for
// concurrent use.
type Inbox struct {
	mu       sync.Mutex
	messages []Message // newest first
}

// Add keeps an arrival, under the SMSC's id for the submit that completed it.
func (in *Inbox) Add(arrival *Arrival, smscID string) {
	message := Message{Time: time.Now(), To: arrival.To, Source: arrival.Source, smscID: smscID}
	message.Kind, message.Fields = arrival.Describe()
	in.mu.Lock()
	defer in.mu.Unlock()
	in.messages = slices.Insert(in.messages[:min(len(in.messages), inboxSize-1)], 0, message)
}

// Claim learns whose a message is, which nothing in its octets says.
func (in *Inbox) Claim(event bus.Event) {
	in.mu.Lock()
	defer in.mu.Unlock()
	for i := range in.messages {
		if message := &in.messages[i]; message.Origin == "" && slices.Contains(event.SMSCIDs, message.smscID) {
			message.Origin, message.ID = event.Origin, event.ID
		}
	}
}

// Messages returns those of one origin, or all for an empty one, newest first.
func (in *Inbox) Messages(origin string) []Message {
	in.mu.Lock()
	defer in.mu.Unlock()
	return slices.DeleteFunc(append([]Message{}, in.messages...), func(m Message) bool { return origin != "" && m.Origin != origin })
}
