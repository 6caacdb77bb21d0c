package e2e

import (
	"maps"
	"os"
	"regexp"
	"testing"
	"time"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/testing/invariant"
	"github.com/pushd/pushd/internal/testing/rig"
	"github.com/pushd/pushd/smpp/smpptest"
)

// manualSettings returns what docs/smscs.md advises for a behaviour.
func manualSettings(t *testing.T, behaviour smpptest.Behaviour) rig.Settings {
	t.Helper()
	page, err := os.ReadFile("../docs/smscs.md")
	rig.Must(t, err)
	row := regexp.MustCompile("(?m)^\\|[^|]*\\|([^|]*)\\|.*`" + string(behaviour) + "` \\|$").FindSubmatch(page)
	if row == nil {
		t.Fatalf("docs/smscs.md has no row for %s", behaviour)
	}
	settings := rig.Settings{}
	for _, setting := range regexp.MustCompile("`([A-Z_]+)=([^`]+)`").FindAllSubmatch(row[1], -1) {
		settings["SMSC_"+string(setting[1])] = string(setting[2])
	}
	return settings
}

// The long run also cuts the links, and has some handsets away for a while.
func TestLongInvariantsHoldAgainstEachSMSC(t *testing.T) {
	t.Parallel()
	for _, behaviour := range smpptest.Behaviours() {
		t.Run(string(behaviour), func(t *testing.T) {
			t.Parallel()
			count, awayCount := sized(20, 200), sized(0, 20)
			if behaviour == smpptest.OneASecond {
				// It ignores who is away, and its run outlasts the expiry that those pushes get.
				count, awayCount = sized(1, 10), 0
			}
			settings := rig.Settings{"SMSC_BINDS": "2", "SMSC_BIND": "pair", "RETRY": "300ms,1s"}
			maps.Copy(settings, manualSettings(t, behaviour))
			d, smsc := start(t, smpptest.Config{Like: behaviour}, settings)
			pushes := ledgerPushes(t, "n", count, 0)
			run := invariant.Run{}
			away := pushes[:awayCount]
			for i := range away {
				away[i].Expires = time.Now().Add(20 * time.Second).Truncate(time.Second)
				smsc.SetAway(away[i].To[1:], true)
			}
			run.Pushes = promised(pushes)
			d.Publish(pushes...)
			if *long {
				smsc.WaitFor(func(s smpptest.Stats) bool { return s.Accepted >= count })
				smsc.CutLinks()
				run.MaxRepeats = 2 * repeatsPerBind
			}
			for _, push := range away {
				smsc.SetAway(push.To[1:], false)
			}
			checkInvariants(t, d, run, smsc)
			for _, push := range pushes[len(away):] {
				d.WaitEvent(push.ID, bus.Delivered)
			}
		})
	}
}
