package e2e

import (
	"bytes"
	"encoding/json"
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/historydb"
	"github.com/pushd/pushd/internal/testing/rig"
	"github.com/pushd/pushd/mms"
	"github.com/pushd/pushd/smpp"
	"github.com/pushd/pushd/smpp/smpptest"
)

// awaitRecorded returns once the history has every event of the stream.
func awaitRecorded(t *testing.T, d *rig.Daemon) (coverage historydb.Coverage) {
	t.Helper()
	rig.Until(t, "the history to catch up", func() bool {
		page, err := historydb.Client{Conn: d.Conn}.Search(rig.Context(t), historydb.Query{Limit: 1})
		coverage = page.Coverage
		return err == nil && coverage.Behind == 0 && !coverage.BusAway
	})
	return coverage
}

// searchedIDs returns the ids that pushctl search finds, sorted.
func searchedIDs(t *testing.T, d *rig.Daemon, args ...string) (ids []string) {
	t.Helper()
	for line := range strings.Lines(d.Ctl(append([]string{"--json", "search"}, args...)...).Stdout) {
		var push historydb.Push
		rig.Must(t, json.Unmarshal([]byte(line), &push))
		ids = append(ids, push.ID)
	}
	slices.Sort(ids)
	return ids
}

func historyFiles(t *testing.T, d *rig.Daemon) (content []byte) {
	paths, err := filepath.Glob(filepath.Join(d.Settings["DATA_DIR"], "pushd.history.*"))
	rig.Must(t, err)
	for _, path := range paths {
		data, err := os.ReadFile(path)
		rig.Must(t, err)
		content = append(content, data...)
	}
	return content
}

// publishComplaint sends one subscriber pushes that end in every way. Their content, and
// all that may quote it, has the word "private".
func publishComplaint(t *testing.T, d *rig.Daemon, to string) (ids []string) {
	const url = "http://private.example/1"
	push := func(id string) bus.Push {
		body, err := mms.Encode(&mms.NotificationInd{TransactionID: "t-" + id, Subject: mms.NewText("private"), Size: 1, Expiry: mms.After(time.Hour), ContentLocation: url})
		rig.Must(t, err)
		return bus.Push{ID: id, To: to, Body: body}
	}
	pushes := []bus.Push{push("cut"), push("delivered"), push("expired"), push("refused"), push("si"), push("undeliverable")}
	pushes[0].Body = pushes[0].Body[:len(pushes[0].Body)-1]
	pushes[1].Callback = &bus.Callback{Kind: "own", URL: url}
	pushes[2].Expires = time.Now().Add(-time.Hour)
	pushes[3].From = "refuse"
	pushes[4].ContentType, pushes[4].Body = "text/vnd.wap.si", []byte(`<si><indication href="http://x/?a&private;">x</indication></si>`)
	pushes[5].From = "fail"
	d.Publish(pushes...)
	_, err := d.JetStream().PublishMsg(rig.Context(t), &nats.Msg{
		Subject: bus.SubjectSubmit, Data: push("wrong").Body, Header: nats.Header{"Push-Id": {"wrong"}, "Push-To": {to}, "Push-Callback": {url}},
	})
	rig.Must(t, err)
	for _, push := range pushes {
		ids = append(ids, push.ID)
	}
	return append(ids, "wrong")
}

func TestAComplaintIsAnsweredFromTheHistory(t *testing.T) {
	t.Parallel()
	const national, international = "07700900594", "+447700900594"
	script := func(submit *smpptest.Submit) smpptest.Action {
		switch submit.Message.Source.Addr {
		case "refuse":
			return smpptest.Action{Status: smpp.StatusInvalidDestination, Text: "blocked: http://private.example/1"}
		case "fail":
			return smpptest.Action{Receipts: []smpptest.Receipt{{State: smpp.StateUndeliverable}}}
		}
		return smpptest.Action{}
	}
	d, _ := start(t, smpptest.Config{Script: script}, rig.Settings{"SMSC_COUNTRY_CODE": "44"})
	began := time.Now().Truncate(time.Millisecond)
	ids := publishComplaint(t, d, national)
	for id, events := range d.WaitFinal(len(ids)) {
		for _, e := range events {
			if e.Dialled != international || e.From == "" || e.TransactionID != "t-"+id && id != "si" || e.Published.Before(began) || e.Published.After(e.Time) {
				t.Errorf("the event is %+v", e)
			}
		}
	}
	awaitRecorded(t, d)
	for _, form := range []string{international, international[1:], "00" + international[1:], national, "+44 7700 900594"} {
		if got := searchedIDs(t, d, "--to", form, "--since", "1d"); !slices.Equal(got, ids) {
			t.Errorf("%s finds %q", form, got)
		}
	}
	if files := historyFiles(t, d); bytes.Contains(files, []byte("private")) || !bytes.Contains(files, []byte(national)) {
		t.Error("the history must have the number, and none of the content")
	}
	if lines := strings.Count(d.Ctl("--json", "status", "delivered").Stdout, "\n"); lines != 2 {
		t.Errorf("with each event in the stream and in the history, status shows %d", lines)
	}

	stream, err := d.JetStream().Stream(rig.Context(t), bus.StreamStatus)
	rig.Must(t, err)
	rig.Must(t, stream.Purge(rig.Context(t)))
	expectRun(t, d.Ctl("status", "--to", international), 0, "submitted", "delivered", "undeliverable", "bad_pdu")
	expectRun(t, d.Ctl("status", "never"), 1, "the history reaches back to")
	expectRun(t, d.Ctl("search", "--state", "failed"), 0, "PUBLISHED", international, "undeliverable: the receipt")
	expectRun(t, d.Ctl("search", "--transaction-id", "t-expired", "--format", "csv"), 0, ",'"+national+",'"+international+",'12345,")
	expectRun(t, d.Ctl("search", "--limit", "1"), 0, "--cursor")
	expectRun(t, d.Ctl("search", "--since", "soon"), 2, "--since")
	expectRun(t, d.Ctl("search", "--limit", "0"), 2, "--limit")
	expectRun(t, d.Ctl("search", "--origin", "", "--format", "csv"), 2, "--origin is empty")
	expectRun(t, d.Ctl("search", "--until", "0001-01-01T00:00:00Z"), 1, "no push matches")
	expectRun(t, d.Ctl("search", "--origin", "nobody", "--format", "csv"), 0, "published,updated,")
	expectRun(t, d.Ctl("status", national), 1, "pushctl status --to "+national)
	if status, body := d.Get("/v1/pushes/delivered"); status != http.StatusOK || !strings.Contains(body, `"delivered"`) {
		t.Errorf("the API answers %d %s", status, body)
	}

	expectRun(t, d.Ctl("erase", "seven"), 2, "is not a number")
	expectRun(t, d.Ctl("erase", "+44 7700 900594"), 0, "history: 7")
	expectRun(t, d.Ctl("search", "--to", national), 1, "no push matches; the history reaches back to")
	for _, command := range []string{"search", "status"} {
		expectRun(t, d.Ctl(command, "--to", "O7700900594"), 1, `"O7700900594" is no phone number`)
	}
	if bytes.Contains(historyFiles(t, d), []byte(national[1:])) || strings.Contains(d.Output(), national[1:]) {
		t.Error("the number is still in the files, or in the log")
	}
}

func TestWithoutAHistoryTheCommandsSaySo(t *testing.T) {
	t.Parallel()
	d := rig.StartDaemon(t, rig.Settings{"HISTORY": "off", "SMSC_ADDR": rig.ReserveAddr(t)})
	for _, command := range [][]string{{"search"}, {"erase", handset}, {"status", "never"}} {
		expectRun(t, d.Ctl(command...), 1, "PUSHD_HISTORY")
	}
	if len(historyFiles(t, d)) > 0 {
		t.Error("it made a history all the same")
	}
}

func publishNumbered(t *testing.T, d *rig.Daemon, first, count int) {
	pushes := make([]bus.Push, count)
	for i := range pushes {
		pushes[i] = notification(t, fmt.Sprint("n", first+i), fmt.Sprintf("+4477009%05d", first+i), rig.OneSegment)
	}
	d.Publish(pushes...)
}

// expectWholeHistory compares the history's events with the stream's.
func expectWholeHistory(t *testing.T, d *rig.Daemon, pushes int) {
	t.Helper()
	d.WaitFinal(pushes)
	coverage := awaitRecorded(t, d)
	trail, err := historydb.Client{Conn: d.Conn}.Events(rig.Context(t), historydb.Query{Limit: historydb.MaxLimit})
	rig.Must(t, err)
	same := func(a, b bus.Event) bool { return a.ID == b.ID && a.State == b.State && a.Time.Equal(b.Time) }
	if stream := d.Events(""); !slices.EqualFunc(trail.Events, stream, same) || len(coverage.Gaps) > 0 {
		t.Errorf("the history has %d events, and the stream %d; %s", len(trail.Events), len(stream), coverage)
	}
}

func TestTheHistoryOutlastsAKill(t *testing.T) {
	t.Parallel()
	d, smsc := start(t, smpptest.Config{}, rig.Settings{"SMSC_RECEIPTS": "none"})
	publishNumbered(t, d, 0, 20)
	d.WaitFinal(20)
	awaitRecorded(t, d)
	publishNumbered(t, d, 20, 80)
	smsc.WaitArrivals(50)
	d.Kill()
	d.Restart()
	expectWholeHistory(t, d, 100)
}

func TestAWaitingPushIsFoundUnderAnyFormOfItsNumber(t *testing.T) {
	t.Parallel()
	d := rig.StartDaemon(t, rig.Settings{"SMSC_ADDR": rig.ReserveAddr(t)})
	d.Publish(notification(t, "waits", "+447700900601", rig.OneSegment), notification(t, "stopped", "+447700900601", rig.OneSegment))
	awaitEmptyQueue(t, d)
	expectCancel(t, d, "", "stopped", bus.CancelInTime)
	got := d.Ctl("status", "--to", "07700 900601")
	if expectRun(t, got, 0, "waiting    waits", "cancelled  stopped"); strings.Contains(got.Stdout, "waiting    stopped") {
		t.Errorf("a cancelled push is said to wait: %s", got.Stdout)
	}
}
