package report

import (
	"context"
	"errors"
	"maps"
	"strings"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/delivery/job"
	"github.com/pushd/pushd/internal/jet/store"
	"github.com/pushd/pushd/mms"
	"github.com/pushd/pushd/wsppush"
)

// renewedFor is how long a push whose time has run out gets from a replay.
const renewedFor = 24 * time.Hour

// Replay publishes the push again under its own id, with some headers replaced,
// and then forgets the copy. Replaying one copy twice sends it once. A push whose
// time has run out gets another day, unless Push-Expires is replaced.
func (f Failure) Replay(ctx context.Context, s *store.Store, replace map[string]string) error {
	err := s.Try(ctx, store.Once(f.message(replace, time.Now()), "replay-"+f.record.Key()))[0].Err
	if err != nil {
		return err
	}
	// The newest goes last, since it alone is known to have been replayed.
	for _, sequence := range append(f.outdated, f.record.Sequence) {
		err = errors.Join(err, s.Delete(ctx, store.StreamFailed, sequence))
	}
	return err
}

func (f Failure) message(replace map[string]string, now time.Time) *nats.Msg {
	msg := &nats.Msg{Subject: f.Push.Subject, Header: nats.Header{}, Data: f.Push.Body}
	for name, values := range f.Push.Header {
		msg.Header[job.WritableName(name)] = values
	}
	for name, value := range replace {
		setHeader(msg.Header, name, value)
	}
	push, _, err := bus.ParsePush(msg)
	if err != nil {
		return msg // to be rejected again, for the publisher's own mistake
	}
	if replace[bus.HeaderExpires] != "" {
		if !push.NotBefore.Before(push.Expires) {
			dropHeader(msg.Header, bus.HeaderNotBefore)
		}
		return msg
	}
	due := now
	if push.NotBefore.After(now) {
		due = push.NotBefore
	}
	expiry, stated := statedExpiry(push, now)
	ranOut := f.Event.State == bus.Expired || stated && !expiry.After(due)
	if renewed := due.Add(renewedFor); ranOut && expiry.Before(renewed) {
		setHeader(msg.Header, bus.HeaderExpires, renewed.UTC().Format(time.RFC3339))
	}
	return msg
}

// statedExpiry returns the expiry that the push would have if it were published now,
// unless that is the daemon's default.
func statedExpiry(push bus.Push, now time.Time) (expiry time.Time, stated bool) {
	if !push.Expires.IsZero() {
		return push.Expires, true
	}
	pdu := push.Body
	if push.Ports != (bus.Ports{}) {
		wrapped, err := wsppush.Decode(push.Body)
		if err != nil {
			return time.Time{}, false
		}
		pdu = wrapped.Body
	}
	summary, err := mms.Check(pdu)
	if err != nil {
		return time.Time{}, false
	}
	return summary.Expiry.Resolve(now)
}

func setHeader(header nats.Header, name, value string) {
	dropHeader(header, name)
	header.Set(name, value)
}

func dropHeader(header nats.Header, name string) {
	maps.DeleteFunc(header, func(written string, _ []string) bool { return strings.EqualFold(written, name) })
}
