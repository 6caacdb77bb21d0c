package e2e

import (
	"encoding/hex"
	"fmt"
	"io/fs"
	"net/http"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/testing/rig"
	"github.com/pushd/pushd/smpp/smpptest"
)

// The PINs are too short for the log to mask them as numbers.
func TestPINIsNeverShown(t *testing.T) {
	t.Parallel()
	needsLongOrRace(t)
	const onBus, sealed = "604218", "739154"
	d, smsc := start(t, smpptest.Config{}, rig.Settings{"LOG_LEVEL": "debug", "SMSC_TRACE": "true"})
	shown := map[string]string{}

	headers := map[string]nats.Header{
		"sent":     {"Push-Pin": {onBus}},
		"waits":    {"Push-Pin": {onBus}, "Push-Not-Before": {time.Now().Add(time.Hour).Format(time.RFC3339)}},
		"twice":    {"Push-Pin": {onBus, onBus + "1"}},
		"letters":  {"Push-Pin": {onBus + "x"}},
		"swapped":  {"Push-Pin": {"userpin"}, "Push-Security": {onBus}},
		"mistyped": {"Push-Pn": {onBus, "1"}},
		"misnamed": {"Push-Pin-" + onBus: {"1"}},
		"unrouted": {"Push-Pin": {onBus}, "Push-Smsc": {"absent"}},
	}
	for id, header := range headers {
		header["Nats-Msg-Id"], header["Push-To"], header["Content-Type"] = []string{id}, []string{handset}, []string{provisioningXML}
		_, err := d.JetStream().PublishMsg(rig.Context(t), &nats.Msg{Subject: bus.SubjectSubmit, Header: header, Data: []byte(mmsSettings)})
		rig.Must(t, err)
	}
	d.WaitFinal(len(headers) - 1)
	for _, id := range []string{"twice", "letters", "swapped", "mistyped"} {
		if event := d.WaitEvent(id, bus.Rejected); event.Reason != bus.BadHeader {
			t.Errorf("got %+v", event)
		}
	}

	api, withPIN := apiClient{t: t, d: d}, apiObject(mmsSettingsJSON+`,"pin":"`+sealed+`"`)
	shown["the API's answer"] = fmt.Sprint(api.accept(withPIN, "Push-Id: api"))
	shown["pushctl send"] = fmt.Sprint(mustSend(t, d, append([]string{"--id", "ctl", "--pin", sealed}, mmsSettingsFlags...)...))
	for _, refused := range []apiAnswer{
		api.post(apiObject(mmsSettingsJSON + `,"pin":"` + sealed + `x"`)),
		api.post(apiObject(mmsSettingsJSON + `,"pin":` + sealed)),
		api.post(apiObject(mmsSettingsJSON + `,"pin":""`)),
		api.post(apiObject(mmsSettingsJSON), "Push-Pin: "),
		api.post(apiObject(mmsSettingsJSON + `,"pin":"` + sealed + `\n"`)),
		api.post(apiObject(`"sl":"http://example.com/","pin":"` + sealed + `"`)),
		api.post(apiObject(mmsSettingsJSON), "Push-Pin: "+sealed, "Push-Pin: 1"),
		api.post(apiObject(mmsSettingsJSON), "Push-Pin-"+sealed+": 1"),
	} {
		shown["the API's refusals"] += fmt.Sprint(refused)
		if refused.Code/100 != 4 {
			t.Errorf("got %+v", refused)
		}
	}
	d.WaitEvent("api", bus.Delivered)
	d.WaitEvent("ctl", bus.Delivered)
	awaitRecorded(t, d)

	for id := range headers {
		for _, path := range []string{"/v1/pushes/", "/console/timeline?id=", "/console/octets?id="} {
			shown[path+id] = mustGet(t, d, path+id)
		}
	}
	for _, path := range []string{"/v1/pushes", "/v1/pushes?format=csv", "/console/waiting", "/console/pushes", "/console/overview"} {
		shown[path] = mustGet(t, d, path)
	}
	for _, command := range []string{"failed", "--json failed", "status waits", "--json status --to " + handset, "--json search"} {
		result := d.Ctl(strings.Fields(command)...)
		shown[command] = result.Stdout + result.Stderr
		if result.Stdout == "" {
			t.Errorf("pushctl %s: %+v", command, result)
		}
	}
	events := fmt.Sprintf("%+v", d.History().All())
	d.Stop()
	kept := map[string]string{"the events": events, "the log": d.Output(), "the history": string(historyFiles(t, d))}
	if !strings.Contains(kept["the log"], "command=submit_sm ") || !strings.Contains(kept["the history"], "mistyped") {
		t.Fatal("the log has no trace, or the history no events")
	}

	for where, text := range kept {
		shown[where] = text
		for _, arrival := range smsc.Arrivals() {
			mac, isSigned := arrival.Push.ContentType.Param("mac")
			if isSigned && holdsPlainOrHex(text, mac[:12]) {
				t.Errorf("%s holds a MAC", where)
			}
		}
	}
	for where, text := range shown {
		if holdsPlainOrHex(text, onBus) || holdsPlainOrHex(text, sealed) {
			t.Errorf("%s holds a PIN: %.2000s", where, text)
		}
	}
	if stored := folderContent(t, d.Settings["DATA_DIR"]); holdsPlainOrHex(stored, sealed) || !holdsPlainOrHex(stored, onBus) {
		t.Error("want only the PIN of the bus's own publisher in the data folder")
	}
}

func mustGet(t *testing.T, d *rig.Daemon, path string) string {
	t.Helper()
	status, body := d.Get(path)
	if status != http.StatusOK {
		t.Errorf("%s: %d %s", path, status, body)
	}
	return body
}

// holdsPlainOrHex does not take a part of a longer number, such as a time's nanoseconds, for the secret.
func holdsPlainOrHex(text, secret string) bool {
	return regexp.MustCompile(`(^|[^0-9.])` + secret + `|` + hex.EncodeToString([]byte(secret))).MatchString(text)
}

func folderContent(t *testing.T, folder string) string {
	t.Helper()
	var all strings.Builder
	rig.Must(t, filepath.WalkDir(folder, func(path string, entry fs.DirEntry, err error) error {
		if err != nil || !entry.Type().IsRegular() {
			return err
		}
		content, err := os.ReadFile(path)
		all.Write(content)
		return err
	}))
	return all.String()
}
