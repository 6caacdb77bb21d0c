package e2e

import (
	"bytes"
	"slices"
	"strings"
	"testing"
	"time"
	"unicode/utf8"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/testing/rig"
	"github.com/pushd/pushd/mms"
	"github.com/pushd/pushd/smpp/smpptest"
)

func TestFitChangesOnlyWhatReachesTheGoal(t *testing.T) {
	t.Parallel()
	const from = "+447700900456/TYPE=PLMN"
	subject := strings.Repeat("ä€", 40)
	cases := []struct {
		id                string
		location, fit     int
		segments          int
		changes           []string
		subject, withFrom bool // whether any of it is left
	}{
		{"shortened", 40, 1, 1, []string{"Subject"}, true, true},
		{"stripped", 100, 1, 1, []string{"Subject", "From"}, false, false},
		{"in-vain", 150, 1, 4, nil, true, true},
		{"roomy", 40, 3, 3, nil, true, true},
	}
	for _, source := range []string{"header", "setting"} {
		t.Run(source, func(t *testing.T) {
			t.Parallel()
			d, smsc := start(t, smpptest.Config{}, rig.Settings{"FIT": map[string]string{"header": "0", "setting": "1"}[source]})
			for i, c := range cases {
				location := "http://m.example/" + strings.Repeat("m", c.location-17)
				body, err := mms.Encode(&mms.NotificationInd{
					TransactionID: "t", From: mms.NewText(from), Subject: mms.NewText(subject),
					Size: 30_000, Expiry: mms.After(time.Hour), ContentLocation: location,
				})
				rig.Must(t, err)
				push := bus.Push{ID: c.id, To: handset, Body: body}
				if source == "header" || c.fit != 1 {
					push.Fit = c.fit
				}
				d.Publish(push)
				event, arrival := d.WaitEvent(c.id, bus.Submitted), smsc.WaitArrivals(i + 1)[i]
				pdu, err := mms.Decode(arrival.Push.Body)
				rig.Must(t, err)
				got := pdu.(*mms.NotificationInd)
				if left := got.Subject.String(); !utf8.ValidString(left) || !strings.HasPrefix(subject, left) || (left != "") != c.subject ||
					got.From.IsZero() == c.withFrom || got.ContentLocation != location || arrival.Segments != c.segments {
					t.Errorf("%s: the handset got %d segments of %+v", c.id, arrival.Segments, got)
				}
				if !slices.EqualFunc(event.Warnings, c.changes, strings.Contains) || bytes.Equal(arrival.Push.Body, body) != (c.changes == nil) {
					t.Errorf("%s: the event says %q, want changes to %v", c.id, event.Warnings, c.changes)
				}
			}
		})
	}
}
