package e2e

import (
	"bytes"
	"image"
	"image/png"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"github.com/pushd/pushd/internal/testing/phonestack"
	"github.com/pushd/pushd/internal/testing/rig"
	"github.com/pushd/pushd/smpp/smpptest"
)

const mmsdRefusal = "Failed to handle incoming notification"

func encodedPush(t *testing.T, flags string) []byte {
	t.Helper()
	got := rig.Run(t, "pushctl", nil, nil, strings.Fields("encode --layer wsp --format binary "+flags)...)
	expectRun(t, got, 0)
	return []byte(got.Stdout)
}

// catPicture writes a PNG file.
func catPicture(t *testing.T) (path string, content []byte) {
	t.Helper()
	var picture bytes.Buffer
	rig.Must(t, png.Encode(&picture, image.NewGray(image.Rect(0, 0, 16, 16))))
	path = filepath.Join(t.TempDir(), "cat.png")
	rig.Must(t, os.WriteFile(path, picture.Bytes(), 0o600))
	return path, picture.Bytes()
}

func TestMMSDDecodesWhatPushctlBuilds(t *testing.T) {
	t.Parallel()
	url := "http://" + rig.ReserveAddr(t) + "/m"
	notify := "--location " + url + " --size 30000 "
	report := "--message-id m-1 --recipient +447700900999 --date 2025-01-02T03:04:05Z --delivery-report "
	long := strings.Repeat("ä", 20) // beyond a short length
	for name, c := range map[string]struct {
		flags string
		want  []string
	}{
		"least":        {notify + "--transaction-id t-1", []string{"MMS transaction id: t-1", "MMS version: 1.2", "Class: Personal", "Size: 30000", "Location: " + url}},
		"1.0":          {notify + "--mms-version 1.0 --class advertisement --subject Cat", []string{"MMS version: 1.0", "Class: Advertisement", "Subject: Cat"}},
		"1.3":          {notify + "--mms-version 1.3 --class auto --from +447700900999", []string{"MMS version: 1.3", "Class: Auto", "Location: " + url}},
		"long subject": {notify + "--class informational --subject " + long, []string{"Class: Informational", "Subject: " + long}},
		"spelled type": {notify + "--spelled --subject hellö", []string{"Subject: hellö", "Location: " + url}},
		"retrieved":    {report + "retrieved", []string{"Msg ID: m-1", "Date: 2025-01-02T03:04:05+0000", "Delivery Report status: 129, retrieved "}},
		"expired":      {report + "expired", []string{"Delivery Report status: 128, expired "}},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			mmsd := phonestack.StartMMSD(t)
			mmsd.Notify(encodedPush(t, c.flags))
			for _, field := range c.want {
				mmsd.WaitOutput(": " + field + "\n")
			}
			if strings.Contains(mmsd.Output(), mmsdRefusal) {
				t.Error("mmsd-tng refused it")
			}
		})
	}
}

func TestMMSDRefusesANotificationWithoutItsLocation(t *testing.T) {
	t.Parallel()
	mmsd := phonestack.StartMMSD(t)
	push := encodedPush(t, "--size 1 --location http://"+rig.ReserveAddr(t))
	broken, _, _ := bytes.Cut(push, []byte("\x83http:"))
	mmsd.Notify(broken)
	mmsd.WaitOutput(mmsdRefusal)
	expectRun(t, rig.Result{Stdout: mmsd.Output()}, 0, "was mandatory")
}

// The whole way of a message on a Linux phone: oFono joins the segments, and mmsd-tng
// fetches and answers.
func TestMMSDFetchesAndAnswersAServedMessage(t *testing.T) {
	t.Parallel()
	smsc, addr := rig.StartSMSC(t, smpptest.Config{}), rig.ReserveAddr(t)
	ofono, mmsd := phonestack.StartOFono(t), phonestack.StartMMSDOnline(t, addr)
	file, picture := catPicture(t)
	const sender, subject = "+447700900999", "Kissa nukkuu, älä herätä sitä vielä"
	ctl := rig.Spawn(t, "pushctl", nil, serveLine(addr, "--smsc", smsc.Addr(), "--system-id", "me", "--source", "12345", "--attach", file, "--from", sender, "--subject", subject)...)
	smsc.WaitArrivals(1)
	for _, push := range ofono.Receive(deliveredBySMSC(t, smsc)...) {
		mmsd.Notify(push.WSP)
	}
	expectServeEnd(t, ctl, 0, "2 segments", "fetched", "M-NotifyResp.ind", "retrieved")

	rig.Until(t, "mmsd-tng to list the message", func() bool { return len(mmsd.Messages()) > 0 })
	got := mmsd.Messages()[0]
	want := phonestack.Message{
		Status: "received", Sender: sender, Subject: subject, SMIL: got.SMIL, Recipients: []string{handset},
		Attachments: []phonestack.Attachment{
			{ID: "<cat.png>", ContentType: "image/png", Data: picture},
			{ID: "<text.txt>", ContentType: "text/plain;charset=utf-8", Data: []byte("hellö")},
		},
	}
	if !reflect.DeepEqual(got, want) || !strings.Contains(got.SMIL, `src="cat.png"`) {
		t.Errorf("mmsd-tng shows\n%q, want\n%q", got, want)
	}
}
