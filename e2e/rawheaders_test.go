package e2e

import (
	"fmt"
	"strings"
	"testing"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/testing/rig"
	"github.com/pushd/pushd/smpp/smpptest"
)

// leastMaxPayload is the least that pushd asks of an existing cluster.
const leastMaxPayload = 256 << 10

const spacedHeader = "Push-Campaign Id: 7"

// swellingCallback is six times as long once JSON has escaped it.
var swellingCallback = `Push-Callback: {"kind":"own","url":"http://127.0.0.1/","data":"` + strings.Repeat("<", 50_000) + `"}`

func startNATSWithLeastPayload(t *testing.T) string {
	t.Helper()
	return startConfiguredNATS(t, fmt.Sprint("max_payload: ", leastMaxPayload))
}

// publishWithLine stores a notification that has one more header line.
func publishWithLine(t *testing.T, d *rig.Daemon, id, line string) {
	t.Helper()
	header := headerBlock("Nats-Msg-Id: "+id, "Push-To: "+handset, line)
	stored := dialRaw(t, d.NATSURL).publish(header, rig.Notification(t, id, rig.OneSegment))
	if !stored {
		t.Fatalf("the queue refused %q", id)
	}
}

// expectNextDelivered publishes an ordinary push, and waits for its receipt.
func expectNextDelivered(t *testing.T, d *rig.Daemon, id string) {
	t.Helper()
	d.Publish(notification(t, id, handset, rig.OneSegment))
	d.WaitEvent(id, bus.Delivered)
}

func TestHeaderNameWithASpaceIsCarried(t *testing.T) {
	t.Parallel()
	d, smsc, switchOn := startWithoutLink(t, nil)
	publishWithLine(t, d, "odd", spacedHeader)
	awaitEmptyQueue(t, d) // waiting for the link means being written again
	switchOn()
	expectNextDelivered(t, d, "next")
	d.WaitEvent("odd", bus.Delivered)
	d.Stop()
	d.Restart()
	expectNextDelivered(t, d, "restarted")
	awaitNoWork(t, d)

	submitted := expectHistory(t, d, "odd", bus.Submitted, bus.Delivered)[0]
	if !strings.Contains(strings.Join(submitted.Warnings, " "), "Push-Campaign") {
		t.Errorf("the warnings %q do not name the header", submitted.Warnings)
	}
	if times := tallyArrivals(t, smsc)["odd"]; times != 1 {
		t.Errorf("it arrived %d times", times)
	}
}

func TestCallbackTooLongForAnEventIsRejected(t *testing.T) {
	t.Parallel()
	d, smsc := start(t, smpptest.Config{}, rig.Settings{"NATS_URL": startNATSWithLeastPayload(t)})
	publishWithLine(t, d, "odd", swellingCallback)
	expectNextDelivered(t, d, "next")
	awaitEmptyQueue(t, d)
	d.Stop()
	d.Restart()
	expectNextDelivered(t, d, "restarted")
	awaitNoWork(t, d)

	rejected := expectHistory(t, d, "odd", bus.Rejected)[0]
	if rejected.Reason != bus.BadHeader || !rejected.Final {
		t.Errorf("its reason is %s and final is %v; want a final %s", rejected.Reason, rejected.Final, bus.BadHeader)
	}
	if times := tallyArrivals(t, smsc)["odd"]; times != 0 {
		t.Errorf("it arrived %d times", times)
	}
}
