package e2e

import (
	"encoding/hex"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/testing/rig"
	"github.com/pushd/pushd/smpp/smpptest"
)

func TestLogHoldsNothingPrivateAndCountsRepeats(t *testing.T) {
	t.Parallel()
	d, smsc := start(t, smpptest.Config{}, rig.Settings{"LOG_LEVEL": "debug", "SMSC_PASSWORD": "sesame", "NATS_TOKEN": "bus-token"})
	push := notification(t, "for"+handset, handset, rig.OneSegment)
	d.Publish(push)
	d.WaitEvent(push.ID, bus.Delivered)
	d.Publish(bus.Push{ID: "bad" + handset, To: handset, Body: push.Body[:8]})
	d.WaitEvent("bad"+handset, bus.Rejected)
	const cuts = 3
	for binds := 2; binds <= cuts+1; binds++ {
		smsc.UnbindLinks()
		rig.Until(t, "the next bind", func() bool { return strings.Count(d.Output(), "msg=bound") == binds })
	}
	d.Stop()

	log := d.Output()
	for _, private := range []string{handset[1:], "sesame", "bus-token", "mmsc.example", hex.EncodeToString(push.Body[:8])} {
		if strings.Contains(log, private) {
			t.Errorf("the log holds %s", private)
		}
	}
	if !strings.Contains(log, "id=bad***23") || strings.Count(log, "no link to the SMSC") != 2 || !strings.Contains(log, "repeats=2") {
		t.Error("want the masked id, and the lost link once and then with its count")
	}
}

func TestTraceShowsOneAccountWithoutItsPassword(t *testing.T) {
	t.Parallel()
	d, smsc := start(t, smpptest.Config{Accounts: map[string]string{"pushd": "sesame"}}, rig.Settings{
		"SMSCS": "uk,fi", "SMSC_UK_PREFIXES": "44", "SMSC_FI_PREFIXES": "358", "SMSC_UK_TRACE": "true", "SMSC_PASSWORD": "sesame",
	})
	d.Publish(notification(t, "uk", handset, rig.OneSegment), notification(t, "fi", "+358501234567", rig.OneSegment))
	d.WaitFinal(2)
	d.Stop()

	log, pdus := d.Output(), map[string]string{}
	for _, line := range regexp.MustCompile(`msg="SMPP (\w+)" smsc=(\w+) connection=1 command=(\w+) .* pdu=(\w+)`).FindAllStringSubmatch(log, -1) {
		pdus[line[2]+" "+line[1]+" "+line[3]] = line[4]
	}
	for _, want := range []string{"received bind_transceiver_resp", "received submit_sm_resp", "received deliver_sm", "sent deliver_sm_resp", "sent unbind"} {
		if pdus["uk "+want] == "" {
			t.Errorf("the trace lacks %q", want)
		}
	}
	for _, submit := range smsc.Submits() {
		isUK := submit.Message.Destination.Addr == handset[1:]
		if strings.Contains(log, hex.EncodeToString(submit.Raw)) != isUK {
			t.Errorf("the submit to %v is traced: %t", submit.Message.Destination, !isUK)
		}
	}
	const bind = "0000001c" + "00000009" + "00000000" + "00000001" + "707573686400" + "00" + "00" + "34000000"
	if got := pdus["uk sent bind_transceiver"]; got != bind || strings.Contains(log, hex.EncodeToString([]byte("sesame"))) {
		t.Errorf("the bind is traced as %s", got)
	}
}

func TestDataFilesArePrivate(t *testing.T) {
	t.Parallel()
	d, _ := start(t, smpptest.Config{}, nil)
	folder := d.Settings["DATA_DIR"]
	each := func(do func(path string, mode fs.FileMode)) {
		rig.Must(t, filepath.Walk(folder, func(path string, info fs.FileInfo, err error) error {
			if err == nil {
				do(path, info.Mode())
			}
			return err
		}))
	}
	loosen := func(path string, mode fs.FileMode) { rig.Must(t, os.Chmod(path, mode|0o066)) }
	useAndExpectPrivate := func(id string, shared ...string) {
		d.Publish(notification(t, id, handset, rig.OneSegment))
		d.WaitEvent(id, bus.Delivered)
		d.Stop()
		var open []string
		each(func(path string, mode fs.FileMode) {
			if mode&0o077 != 0 {
				open = append(open, path)
			}
		})
		if got, want := strings.Join(open, " "), strings.Join(shared, " "); got != want {
			t.Errorf("%s: others have rights to %q, want %q", id, got, want)
		}
	}
	useAndExpectPrivate("new")

	each(loosen)
	d.Restart()
	useAndExpectPrivate("restored")

	foreign := filepath.Join(folder, "notes")
	rig.Must(t, os.WriteFile(foreign, nil, 0o600))
	each(loosen)
	d.Restart()
	useAndExpectPrivate("shared", folder, foreign)
}
