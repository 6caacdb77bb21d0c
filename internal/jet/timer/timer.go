// Package timer publishes a message at a later time, durably.
//
// A message waits in the tier whose delay is the longest that does not
// overshoot, and then moves to a shorter tier. Each tier doubles the one
// below. Within a tier every message waits equally long, so the oldest is
// always due first, and only the front of each tier costs any memory.
//
// The server's own message schedules are not used because a stream that has
// them cannot refuse writes when it is full: it would drop accepted pushes.
package timer

import (
	"math/bits"
	"strconv"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/pushd/pushd/internal/jet/store"
)

const (
	shortest = 250 * time.Millisecond
	front    = 512 // messages at the front of a tier whose time the server watches

	// Tiers is how many the waits within a push's lifetime can use. Each needs a
	// consumer.
	Tiers = 24

	headerTarget = "Pushd-Target"
	headerDue    = "Pushd-Due"
	headerLeave  = "Pushd-Leave" // when it leaves its tier
)

// At changes msg so that, once stored, it is published on its subject at due.
func At(msg *nats.Msg, due time.Time) *nats.Msg {
	if msg.Header == nil {
		msg.Header = nats.Header{}
	}
	tier, leave := tierFor(time.Now(), due)
	msg.Header.Set(headerTarget, msg.Subject)
	msg.Header.Set(headerDue, due.UTC().Format(time.RFC3339Nano))
	msg.Header.Set(headerLeave, leave.UTC().Format(time.RFC3339Nano))
	msg.Subject = store.SubjectTimer + strconv.Itoa(tier)
	return msg
}

// Due returns when a stored message will be published, or zero if it is not
// waiting for a time.
func Due(msg *nats.Msg) time.Time { return timeIn(msg, headerDue) }

// Target returns the subject that a stored message will be published on.
func Target(msg *nats.Msg) string { return msg.Header.Get(headerTarget) }

// Leaves returns when a stored message is to leave its tier.
func Leaves(msg *nats.Msg) time.Time { return timeIn(msg, headerLeave) }

func tierFor(now, due time.Time) (tier int, leave time.Time) {
	steps := due.Sub(now) / shortest
	if steps < 2 {
		return 0, due
	}
	tier = bits.Len64(uint64(steps)) - 1
	return tier, now.Add(shortest << tier)
}

// timeIn returns zero for a header that is absent or unreadable.
func timeIn(msg *nats.Msg, header string) time.Time {
	t, err := time.Parse(time.RFC3339Nano, msg.Header.Get(header))
	if err != nil {
		return time.Time{}
	}
	return t
}
