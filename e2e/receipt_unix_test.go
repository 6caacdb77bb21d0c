//go:build unix

package e2e

import (
	"syscall"
	"testing"
	"time"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/testing/rig"
	"github.com/pushd/pushd/smpp/smpptest"
)

func TestReceiptIsNotAcknowledgedUntilStored(t *testing.T) {
	t.Parallel()
	host, smsc := start(t, everyTime(smpptest.Action{NoReceipt: true}), rig.Settings{"SMSC_BIND": "transmitter"})
	host.Publish(notification(t, "n", handset, rig.OneSegment))
	host.WaitEvent("n", bus.Submitted)
	rig.StartDaemon(t, rig.Settings{"NATS_URL": host.NATSURL, "SMSC_ADDR": smsc.Addr(), "SMSC_SYSTEM_ID": "pushd", "SMSC_SOURCE_ADDR": "12345"})

	host.Signal(syscall.SIGSTOP) // and its NATS server with it
	rig.Until(t, "the bus to freeze", func() bool { return host.Conn.FlushTimeout(500*time.Millisecond) != nil })
	smsc.SendReceipt(smsc.Submits()[0], smpptest.Receipt{})
	smsc.WaitFor(func(s smpptest.Stats) bool { return s.DeliveriesSent > 1 || s.DeliveriesAcked > 0 })
	if smsc.Stats().DeliveriesAcked > 0 {
		t.Error("the receipt was acknowledged while nothing could be stored")
	}
	host.Signal(syscall.SIGCONT)
	awaitReceiptsMatched(t, host, smsc, 1)
	expectHistory(t, host, "n", bus.Submitted, bus.Delivered)
}
