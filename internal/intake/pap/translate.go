package pap

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/mms"
)

// translate turns a push-message into one push for each handset that it names.
func translate(req request, origin string, now time.Time) ([]bus.Push, *result) {
	message := req.Push
	if message.ReplacePushID != "" {
		return nil, fail(codeNoReplacement, "replace-push-id is not supported; cancel that push and send a new one")
	}
	addresses, handsets, refusal := message.recipients()
	if refusal != nil {
		return nil, refusal
	}
	push, refusal := req.content()
	if refusal != nil {
		return nil, refusal
	}
	if push.Priority, refusal = message.Quality.priority(); refusal != nil {
		return nil, refusal
	}
	if push.NotBefore, push.Expires, refusal = message.window(now); refusal != nil {
		return nil, refusal
	}
	r := record{
		PushID: message.PushID, Version: req.version, Received: timestamp(now),
		Count: len(handsets), List: digest(fmt.Sprint(handsets)),
	}
	if r.DLR, refusal = req.subscription(now); refusal != nil {
		return nil, refusal
	}
	pushes := make([]bus.Push, len(handsets))
	for i, handset := range handsets {
		r.Address = addresses[i].Value
		push.Origin, push.ID, push.To = origin, busID(message.PushID, i), pushTo(handset)
		push.Callback = r.callback(message.notifyURL())
		pushes[i] = push
	}
	return pushes, nil
}

// pushTo leaves a number bare, as people look for it in events.
func pushTo(handset mms.Address) string {
	if handset.Type == mms.AddressPLMN {
		return handset.Value
	}
	return handset.String()
}

func (m *pushMessage) notifyURL() string { return strings.TrimSpace(m.NotifyURL) }

// recipients leaves out a handset that is named again.
func (m *pushMessage) recipients() (addresses []address, handsets []mms.Address, refusal *result) {
	if len(m.Addresses) == 0 {
		return nil, nil, fail(codeBadRequest, "the push-message has no address")
	}
	for _, a := range m.Addresses {
		handset, refusal := a.handset()
		if refusal == nil {
			refusal = m.Quality.check(handset)
		}
		if refusal != nil {
			return nil, nil, refusal
		}
		if !slices.Contains(handsets, handset) {
			addresses, handsets = append(addresses, a), append(handsets, handset)
		}
	}
	return addresses, handsets, nil
}

// window returns when the push may be delivered. Either end may be zero.
func (m *pushMessage) window(now time.Time) (after, before time.Time, refusal *result) {
	if after, refusal = parseTimestamp("deliver-after-timestamp", m.DeliverAfter); refusal != nil {
		return after, before, refusal
	}
	if before, refusal = parseTimestamp("deliver-before-timestamp", m.DeliverBefore); refusal != nil || keyword(m.DeliverBefore) == "" {
		return after, before, refusal
	}
	switch {
	case !before.After(now):
		refusal = fail(codeBadRequest, "deliver-before-timestamp has passed: it is now %s", timestamp(now))
	case !before.After(after):
		refusal = fail(codeBadRequest, "deliver-before-timestamp is not later than deliver-after-timestamp")
	}
	return after, before, refusal
}

func parseTimestamp(name, value string) (time.Time, *result) {
	if value = strings.TrimSpace(value); value == "" {
		return time.Time{}, nil
	}
	t, err := time.Parse(time.RFC3339, strings.ToUpper(value))
	if err != nil {
		return t, fail(codeBadRequest, "%s is %.40q, not a time like 2026-01-02T15:04:05Z", name, value)
	}
	return t, nil
}
