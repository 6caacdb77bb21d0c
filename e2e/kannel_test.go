package e2e

import (
	"fmt"
	"net/http"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/pushd/pushd/internal/testing/kannel"
	"github.com/pushd/pushd/internal/testing/peers"
	"github.com/pushd/pushd/internal/testing/rig"
	"github.com/pushd/pushd/smpp/smpptest"
)

// kannelCase is one row of the table that goes to both gateways. Its outcome is
// lines: the answers, the messages that reached the SMSC, and the reports.
type kannelCase struct {
	name     string
	requests []kannelRequest
	fate     smpptest.Action // what the SMSC does with each submit
	view     payloadView     // nil shows the ports and every octet

	// both is what each outcome must hold, parted by |. Unless listed is set, the
	// outcomes must also be equal.
	both string
	// listed is how docs/kannel.md begins its row for a difference, and kannel and
	// pushd are what shows it in their outcomes.
	listed, kannel, pushd string
}

func TestPushdAgreesWithKannel(t *testing.T) {
	needsLongOrRace(t)
	t.Parallel()
	peers.NeedKannel(t)
	rig.InNamespace(t, []string{"-long"}, func(*rig.Network) { compareWithKannel(t, kannelTable(t)) })
}

func compareWithKannel(t *testing.T, table []kannelCase) {
	theirs, ours := startKannelBench(t, table), startKannelBench(t, table)
	gateway := peers.StartKannel(t, kannel.Config{SMSCAddr: theirs.smsc.Addr(), Window: 20, FileStore: true, Sender: "12345", PAP: true})
	d := rig.StartDaemon(t, rig.Settings{
		"SMSC_ADDR": ours.smsc.Addr(), "SMSC_SYSTEM_ID": "pushd", "SMSC_SOURCE_ADDR": "12345",
		"HTTP_USERS": sendsmsUsers, "CALLBACK_HOSTS": ours.host.addr,
		"RECEIPT_TIMEOUT": "10s", // Kannel reports UNKNOWN at once, and pushd when no other receipt has come
	})
	rig.Until(t, "the bind", func() bool { status, _ := d.Get("/readyz"); return status == http.StatusOK })
	theirs.send(strings.TrimSuffix(gateway.URL, sendsmsPath), strings.TrimSuffix(gateway.PAPURL, wappushPath))
	ours.send(d.HTTPURL, d.HTTPURL)

	deadline := time.Now().Add(rig.Timeout / 3) // after which the table says what is missing
	for row, c := range table {
		rig.Until(t, c.name, func() bool {
			return holdsAll(theirs.outcome(row), c.both, c.kannel) && holdsAll(ours.outcome(row), c.both, c.pushd) || time.Now().After(deadline)
		})
	}
	docs, err := os.ReadFile("../docs/kannel.md")
	rig.Must(t, err)
	for row, c := range table {
		if problem := c.judge(theirs.outcome(row), ours.outcome(row), string(docs)); problem != "" {
			t.Errorf("%s: %s\nKannel:\n%s\npushd:\n%s", c.name, problem, theirs.outcome(row), ours.outcome(row))
		}
	}
	for _, violation := range ours.smsc.Violations() {
		t.Errorf("the SMSC objects: %v", violation)
	}
}

func (c kannelCase) judge(theirs, ours, docs string) (problem string) {
	switch {
	case c.both == "" && (c.kannel == "" || c.pushd == ""):
		return "the row expects nothing"
	case !holdsAll(theirs, c.both, c.kannel):
		return fmt.Sprintf("Kannel's outcome should hold %q and %q", c.both, c.kannel)
	case !holdsAll(ours, c.both, c.pushd):
		return fmt.Sprintf("pushd's outcome should hold %q and %q", c.both, c.pushd)
	case c.listed == "" && theirs != ours:
		return "only Kannel has " + kannelOnlyIn(strings.Split(theirs, "\n"), strings.Split(ours, "\n"))
	case c.listed != "" && theirs == ours:
		return "the listed difference is gone"
	case c.listed != "" && !strings.Contains(docs, "\n| "+c.listed):
		return "docs/kannel.md has no row that begins " + c.listed
	}
	return ""
}

func kannelOnlyIn(lines, others []string) string {
	return strings.Join(slices.DeleteFunc(slices.Clone(lines), func(line string) bool { return slices.Contains(others, line) }), "\n")
}

func holdsAll(outcome string, lists ...string) bool {
	parts := strings.Split(strings.Join(lists, "|"), "|")
	return !slices.ContainsFunc(parts, func(part string) bool { return !strings.Contains(outcome, part) })
}
