package e2e

import (
	"fmt"
	"reflect"
	"slices"
	"strconv"
	"testing"
	"time"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/testing/rig"
	"github.com/pushd/pushd/smpp"
	"github.com/pushd/pushd/smpp/smpptest"
)

func TestRetrySendsARefusedSegmentAlone(t *testing.T) {
	t.Parallel()
	d, smsc := start(t, inTurn(smpptest.Action{Status: smpp.StatusQueueFull}), rig.Settings{"RETRY": "100ms"})
	d.Publish(notification(t, "n", handset, rig.TwoSegments))
	d.WaitEvent("n", bus.Delivered)

	events, submits := expectHistory(t, d, "n", bus.Retrying, bus.Submitted, bus.Delivered), smsc.Submits()
	expectDetail(t, events[0], bus.Refused, "segment 1 of 2: ESME_RMSGQFUL")
	if len(submits) != 3 || !reflect.DeepEqual(submits[0].Message, submits[2].Message) || len(smsc.Arrivals()) != 1 {
		t.Fatalf("want the first segment again, alone; got %d submits", len(submits))
	}
	if e := events[1]; e.Attempt != 2 || !slices.Equal(e.SMSCIDs, []string{submits[2].ID, submits[1].ID}) {
		t.Errorf("submitted as %+v", e)
	}
}

func TestRetryRepeatsAnUnansweredPushWhole(t *testing.T) {
	t.Parallel()
	for name, reply := range map[string]smpptest.Reply{"silence": smpptest.Drop, "cut": smpptest.Cut} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			d, smsc := start(t, inTurn(smpptest.Action{}, smpptest.Action{Reply: reply, Lose: true}), rig.Settings{"SMSC_RESPONSE_TIMEOUT": "2s"})
			d.Publish(notification(t, "n", handset, rig.TwoSegments))
			d.WaitEvent("n", bus.Delivered)
			expectDetail(t, expectHistory(t, d, "n", bus.Retrying, bus.Submitted, bus.Delivered)[0], bus.NoResponse, "of 2")
			s := smsc.Submits()
			if len(s) != 4 || !reflect.DeepEqual(s[0].Message, s[2].Message) || !reflect.DeepEqual(s[1].Message, s[3].Message) {
				t.Errorf("want both segments again, unchanged; got %d submits", len(s))
			}
		})
	}
}

func TestRetryFollowsTheListOfStatuses(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct {
		settings             rig.Settings
		temporary, permanent []smpp.Status
	}{
		"default": {rig.Settings{}, []smpp.Status{0x08, 0x14, 0x64, 0x58}, []smpp.Status{0x0B, 0x45, 0x4FF}},
		"changed": {rig.Settings{"SMSC_TEMPORARY_STATUSES": "0x45,0x4FF"}, []smpp.Status{0x45, 0x4FF}, []smpp.Status{0x14}},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			var actions []smpptest.Action
			for _, status := range slices.Concat(c.permanent, c.temporary) {
				actions = append(actions, smpptest.Action{Status: status})
			}
			c.settings["RETRY"] = "1h"
			d, _ := start(t, inTurn(actions...), c.settings)
			for i, action := range actions {
				id, want := strconv.Itoa(i), bus.Retrying
				if i < len(c.permanent) {
					want = bus.Failed
				}
				d.Publish(notification(t, id, handset, rig.OneSegment))
				event := d.WaitEvent(id, want)
				expectDetail(t, event, bus.Refused, fmt.Sprintf("0x%08X", uint32(action.Status)))
				if event.Final != (want == bus.Failed) {
					t.Errorf("final is wrong in %+v", event)
				}
			}
		})
	}
}

func TestRetryBacksOffUntilExpiry(t *testing.T) {
	t.Parallel()
	d, smsc := start(t, everyTime(smpptest.Action{Status: smpp.StatusQueueFull}), rig.Settings{"RETRY": "100ms,700ms"})
	push := notification(t, "n", handset, rig.OneSegment)
	push.Expires = time.Now().Add(4 * time.Second).Truncate(time.Second)
	d.Publish(push)
	if end := d.WaitEvent("n", bus.Expired); end.Time.Before(push.Expires) {
		t.Errorf("it expired early, at %v", end.Time)
	}
	events, submits := d.Events("n"), smsc.Submits()
	if len(submits) < 2 || len(events) != len(submits)+1 {
		t.Fatalf("%d submits and these events: %+v", len(submits), events)
	}
	for i, wait := 0, 100*time.Millisecond; i < len(submits); i, wait = i+1, 700*time.Millisecond {
		event, due := events[i], events[i].Time.Add(wait)
		if due.After(push.Expires) {
			due = push.Expires
		}
		if event.State != bus.Retrying || event.Attempt != i+1 || !event.Next.Equal(due) {
			t.Errorf("want attempt %d, to be followed at %v: %+v", i+1, due, event)
		}
		if i+1 < len(submits) && submits[i+1].Time.Before(due) {
			t.Errorf("attempt %d came early", i+2)
		}
	}
}

func TestRetryCountsNoAttemptWhileTheLinkIsDown(t *testing.T) {
	t.Parallel()
	d, _, switchOn := startWithoutLink(t, rig.Settings{"RETRY": "10ms"})
	brief := notification(t, "brief", handset, rig.OneSegment)
	brief.Expires = time.Now().Add(2 * time.Second)
	d.Publish(notification(t, "n", handset, rig.TwoSegments), brief)
	expectDetail(t, d.WaitEvent("brief", bus.Expired), "", "no link")
	switchOn()
	if event := d.WaitEvent("n", bus.Delivered); event.Attempt != 1 {
		t.Errorf("delivered at attempt %d", event.Attempt)
	}
	expectHistory(t, d, "n", bus.Submitted, bus.Delivered)
	expectHistory(t, d, "brief", bus.Expired)
}
