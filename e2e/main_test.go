// Package e2e tests the real programs from outside, on loopback.
package e2e

import (
	"bytes"
	"flag"
	"maps"
	"os"
	"strings"
	"testing"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/testing/rig"
	"github.com/pushd/pushd/smpp/smpptest"
)

var long = flag.Bool("long", false, "run the slow tests too, and those named Long at their full size")

const handset = "+447700900123"

func TestMain(m *testing.M) {
	// The tests mostly wait, so more run at once than there are cores.
	if err := flag.Set("test.parallel", "6"); err != nil {
		panic(err)
	}
	os.Exit(rig.Main(m))
}

// needsLong is for a test named Long that has no short form.
func needsLong(t *testing.T) {
	t.Helper()
	if !*long {
		t.Skip("it needs -long") // .ci/report.pl knows these words
	}
}

// needsLongOrRace keeps a slow test out of the everyday run. CI's run with -race has it.
func needsLongOrRace(t *testing.T) {
	t.Helper()
	if !*long && !rig.Racing() {
		t.Skip("it is slow, and runs with -long or -race")
	}
}

// sized picks a test's size by the -long flag.
func sized(short, full int) int {
	if *long {
		return full
	}
	return short
}

// start runs a daemon on all the hosts of a simulated SMSC.
func start(t *testing.T, smscConfig smpptest.Config, settings rig.Settings) (*rig.Daemon, *rig.SMSC) {
	t.Helper()
	smsc := rig.StartSMSC(t, smscConfig)
	all := rig.Settings{"SMSC_ADDR": strings.Join(smsc.Addrs(), ", "), "SMSC_SYSTEM_ID": "pushd", "SMSC_SOURCE_ADDR": "12345"}
	maps.Copy(all, settings)
	return rig.StartDaemon(t, all), smsc
}

// notification is a push whose id is also its PDU's transaction id.
func notification(t *testing.T, id, to string, size int) bus.Push {
	t.Helper()
	return bus.Push{ID: id, To: to, Body: rig.Notification(t, id, size)}
}

func TestPushArrivesUnchanged(t *testing.T) {
	t.Parallel()
	d, smsc := start(t, smpptest.Config{}, nil)
	push := notification(t, "n-1", handset, rig.TwoSegments)
	d.Publish(push)

	if got := smsc.WaitArrivals(1)[0]; !bytes.Equal(got.Push.Body, push.Body) || got.To != handset || got.Segments != 2 {
		t.Errorf("the handset got %+v", got)
	}
	d.WaitEvent(push.ID, bus.Delivered)
	d.Stop()
}
