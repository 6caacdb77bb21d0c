package admit_test

import (
	"strings"
	"testing"

	"github.com/nats-io/nats.go"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/delivery/admit"
	"github.com/pushd/pushd/internal/delivery/job"
	"github.com/pushd/pushd/internal/delivery/queue"
	"github.com/pushd/pushd/internal/jet/store"
)

const (
	xmlType, binaryType = "text/vnd.wap.connectivity-xml", "application/vnd.wap.connectivity-wbxml"

	settingsXML   = `<wap-provisioningdoc><characteristic type="NAPDEF"/></wap-provisioningdoc>`
	settingsWBXML = "\x03\x0B\x6A\x00\x45\x86\x55\x01\x01"
	pin           = "90817"
	// From openssl dgst -sha1 -hmac 90817.
	settingsMAC = "D35B36DA8E6E6159EC28BDE920155A9485A7D5D2"
)

func newDocument(body, contentType string, more ...string) *job.Job {
	msg := &nats.Msg{Data: []byte(body), Header: nats.Header{"Push-To": {"+35850"}, "Content-Type": {contentType}}}
	for i := 0; i < len(more); i += 2 {
		msg.Header.Set(more[i], more[i+1])
	}
	return queue.Published(store.Record{Msg: msg, Time: published})
}

func TestProvisioningOnTheAir(t *testing.T) {
	const signed = "\x2F\x1F\x2D\xB6\x91\x81\x92" + settingsMAC + "\x00"
	for _, c := range []struct {
		name          string
		job           *job.Job
		want, warning string
	}{
		{"XML, signed", newDocument(settingsXML, xmlType+"; charset=utf-8", "Push-Pin", pin), signed + settingsWBXML, ""},
		{"WBXML, signed", newDocument(settingsWBXML, binaryType, "Push-Pin", pin, "Push-Security", "USERPIN"), signed + settingsWBXML, ""},
		{"WBXML that its publisher signed", newDocument(settingsWBXML, binaryType+"; SEC=1; MAC="+settingsMAC), signed + settingsWBXML, ""},
		{"XML that its publisher signed", newDocument(settingsXML, xmlType+"; SEC=1; MAC=AB"), "\x08\x07\xB5\x91\x81\x92AB\x00" + settingsXML, ""},
		{"XML", newDocument(settingsXML, xmlType), "\x01\xB6" + settingsWBXML, "not signed"},
		{"WBXML", newDocument(settingsWBXML, binaryType), "\x01\xB6" + settingsWBXML, "not signed"},
		{"damaged WBXML", newDocument("\x03\x0B", binaryType+"; SEC=3"), "\x04\x03\xB6\x91\x83\x03\x0B", "cut short"},
	} {
		body := string(c.job.Body)
		rejection := check(c.job)
		push := c.job.Envelope
		push.Body = c.job.Content
		if got := push.Append(nil); rejection != nil || string(got[2:]) != c.want {
			t.Errorf("%s: got %q, %v; want %q", c.name, got[2:], rejection, c.want)
		}
		warnings := strings.Join(c.job.Warnings, "; ")
		if !strings.Contains(warnings, c.warning) || c.warning == "" && warnings != "" {
			t.Errorf("%s: warned %q, want %q", c.name, warnings, c.warning)
		}
		if string(c.job.Original().Body) != body {
			t.Errorf("%s: the body that would wait has changed", c.name)
		}
	}
}

func TestSealTakesThePINOut(t *testing.T) {
	got, rejection := admit.Seal(bus.Push{Body: []byte(settingsXML), ContentType: xmlType, PIN: pin, Security: "userpin"})
	if rejection != nil || got.PIN != "" || got.Security != "" || string(got.Body) != settingsWBXML || got.ContentType != binaryType+"; SEC=USERPIN; MAC="+settingsMAC {
		t.Errorf("got %+v, %v", got, rejection)
	}
}

func TestProvisioningRefusals(t *testing.T) {
	for _, c := range []struct {
		job    *job.Job
		reason bus.Reason
		detail string
	}{
		{newJob(oneHour, "Push-Pin", pin), bus.BadHeader, "only to a provisioning document"},
		{newJob(oneHour, "Push-Security", "userpin"), bus.BadHeader, "only to a provisioning document"},
		{newDocument(`<sl href="a"/>`, "text/vnd.wap.sl", "Push-Pin", pin), bus.BadHeader, "only to a provisioning document"},
		{newDocument("x", "", "Push-Pin", pin, "Push-Ports", "2948,9200"), bus.BadHeader, "only to a provisioning document"},
		{newDocument(settingsXML, xmlType, "Push-Pin", pin+"x"), bus.BadHeader, "Push-Pin must be 1 to 64 digits"},
		{newDocument(settingsXML, xmlType, "Push-Pin", pin, "Push-Security", "netwpin"), bus.BadHeader, "IMSI"},
		{newDocument(settingsXML, xmlType, "Push-Pin", "userpin", "Push-Security", pin), bus.BadHeader, "Push-Security must be userpin or netwpin"},
		{newDocument(settingsXML, xmlType, "Push-Pin", ""), bus.BadHeader, "is empty"},
		{newDocument(settingsXML, xmlType, "Push-Security", "netwpin"), bus.BadHeader, "needs a Push-Pin"},
		{newDocument(settingsWBXML, binaryType+"; MAC=AB", "Push-Pin", pin), bus.BadHeader, "a MAC already"},
		{newDocument(settingsWBXML, binaryType+"; MAC="+pin+" SEC=1"), bus.BadHeader, "not of the form"},
		{newDocument("<si/>", xmlType, "Push-Pin", pin), bus.BadPDU, "<si> is not the root"},
		{newDocument(settingsWBXML, xmlType), bus.BadPDU, "WBXML already"},
		{newDocument("", binaryType, "Push-Pin", pin), bus.BadPDU, "empty"},
	} {
		rejection := check(c.job)
		if rejection == nil || rejection.Reason != c.reason || !strings.Contains(rejection.Detail, c.detail) || strings.Contains(rejection.Detail, pin) {
			t.Errorf("want %s with %q, got %v", c.reason, c.detail, rejection)
		}
	}
	_, rejection := admit.Seal(bus.Push{Body: make([]byte, bus.MaxBodySize+1), ContentType: xmlType})
	if rejection == nil || rejection.Reason != bus.TooLarge {
		t.Errorf("a large document: %v", rejection)
	}
}
