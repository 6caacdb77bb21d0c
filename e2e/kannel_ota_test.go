package e2e

import (
	"crypto/hmac"
	"crypto/sha1"
	"encoding/hex"
	"fmt"
	"net/http"
	"net/url"
	"regexp"
	"strings"
	"testing"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/testing/peers"
	"github.com/pushd/pushd/internal/testing/rig"
	"github.com/pushd/pushd/smpp/smpptest"
	"github.com/pushd/pushd/sms"
)

const (
	sendotaPath  = "/cgi-bin/sendota"
	settingsType = "text/vnd.wap.connectivity-xml"
	settingsXML  = `<?xml version="1.0"?><!DOCTYPE wap-provisioningdoc PUBLIC "-//WAPFORUM//DTD PROV 1.0//EN" "http://www.wapforum.org/DTD/prov.dtd">` +
		`<wap-provisioningdoc version="1.0"><characteristic type="NAPDEF"><parm name="NAP-ADDRESS" value="mms"/></characteristic></wap-provisioningdoc>`
	// packedIMSI is 234150999999999 as a SIM holds it.
	packedIMSI = "\x29\x43\x51\x90\x99\x99\x99\x99"
)

func getSettings(first string) []kannelRequest {
	requests := getText(first + "&type=oma-settings&text=" + url.QueryEscape(settingsXML))
	requests[0].path = sendotaPath
	return requests
}

func otaCases(t *testing.T) []kannelCase {
	cases := []kannelCase{
		{name: "sendota", requests: recorded(t, "sendota"), both: `port 2948 SEC 1 PIN "12345"|value="w4"`},
		{name: "a PIN", requests: getSettings("sec=UserPIN&pin=987654&smsc=default"), both: `SEC 1 PIN "987654"|value="mms"`},
		{name: "a network PIN", requests: getSettings("sec=NETWPIN&pin=" + url.QueryEscape(packedIMSI)), both: "SEC 0 PIN"},
		{name: "phonenumber", requests: getBare(sendotaPath, "phonenumber=NUMBER&type=OMA-Settings&text="+url.QueryEscape(settingsXML)), both: "from 12345 to NUMBER"},
		{name: "POST of settings", requests: postAsUser(sendotaPath, settingsType, settingsXML), both: `SEC 1 PIN "1234"|value="mms"`},
		{name: "POST with a PIN", requests: postAsUser(sendotaPath, settingsType, settingsXML, "X-Kannel-SEC", "userpin", "X-Kannel-PIN", "987654"), both: `SEC 1 PIN "987654"`},
		{name: "sendota's login", requests: getSettings("password=x"), both: "403 Authorization failed for sendota"},
		{name: "settings for nobody", requests: getBare(sendotaPath, "text=x"), both: "400 Wrong sendota args."},
		{name: "no document", requests: getBare(sendotaPath, "to=NUMBER"), both: "400 Missing ota-setting"},
		{name: "a broken document", requests: getSettings("text=%3Cwap"), both: "400 Erroneous ota source"},
		{name: "an unknown type", requests: getSettings("type=x"), both: "400 Erroneous document type"},
		{name: "settings as text/plain", requests: postAsUser(sendotaPath, "text/plain", settingsXML), both: "415 Unsupported content-type"},
	}
	for i := range cases {
		cases[i].view = settingsView
	}
	return cases
}

func otaDifferences() (d differences) {
	d.add("Another `type`", getSettings("type=settings"), "sent|ports 49999", "400 Erroneous document type")
	d.add("Another `sec`", getSettings("sec=usernetwpin"), "SEC 2", "400").view = settingsView
	d.add("Another `sec`", getSettings("pin=abc"), "sent", "400").view = settingsView
	d.add("An empty `pin`", getSettings("pin="), "sent", "400").view = settingsView
	d.add("`sec=netwpin`", getSettings("sec=netwpin&pin=234150999999999"), "no known PIN", "SEC 0 PIN").view = settingsView
	d.add("`dlr-url`, `validity`", getSettings(reportsTo("8", "d=%d")), "sent", "sent|report d=8").view = settingsView
	d.add("The WSP push", getSettings(""), "ports 2948,2948", "ports 2948,9200")
	d.add("A wrong content type and no login", postTo(sendotaPath, "application/x-www-form-urlencoded", sendsmsLogin+"&text="+url.QueryEscape(settingsXML)), "403", "415 Unsupported content-type")
	return d
}

// settingsView shows a provisioning document as wbxml2xml reads it, and which PIN signed it.
func settingsView(t *testing.T, _ *smpptest.Submit, message sms.Message) string {
	push := decodedPush(t, message)
	header := hex.EncodeToString(message.Payload[:len(message.Payload)-len(push.Body)])
	signed := "no known PIN"
	for _, pin := range []string{"1234", "12345", "987654", packedIMSI} {
		mac := hmac.New(sha1.New, []byte(pin))
		mac.Write(push.Body)
		// WSP's content type 0x36, with the parameters SEC (0x11) and MAC (0x12).
		if match := regexp.MustCompile(fmt.Sprintf("b6918(.)92%x00", fmt.Sprintf("%X", mac.Sum(nil)))).FindStringSubmatch(header); match != nil {
			signed = fmt.Sprintf("SEC %s PIN %+q", match[1], pin)
		}
	}
	ports, _ := message.Header.Ports()
	return fmt.Sprintf("port %d %s %s", ports.Destination, signed, strings.Join(strings.Fields(peers.WBXMLToXML(t, push.Body)), " "))
}

func TestSendOTAKeepsThePINToItself(t *testing.T) {
	t.Parallel()
	d, _ := start(t, smpptest.Config{}, rig.Settings{"HTTP_USERS": sendsmsUsers, "LOG_LEVEL": "debug"})
	const pin = "86420975318642097"
	var shown strings.Builder
	for query, status := range map[string]int{
		"pin=" + pin: http.StatusAccepted, "password=x&pin=" + pin: http.StatusForbidden,
		"pin=":             http.StatusBadRequest,
		"pin=" + pin + "x": http.StatusBadRequest, "pin=" + pin + "%0A": http.StatusBadRequest, "sec=" + pin: http.StatusBadRequest,
		"sec=netwpin&pin=" + pin: http.StatusBadRequest, "text=%3C&pin=" + pin: http.StatusBadRequest, "to=x&pin=" + pin: http.StatusBadRequest,
	} {
		answer, header := getSettings(query + "&to=441")[0].send(t, d.HTTPURL+sendotaPath)
		if answer.status != status {
			t.Errorf("%s: got %+v", query, answer)
		}
		fmt.Fprint(&shown, answer, header)
		if id := header.Get(bus.HeaderID); id != "" {
			d.WaitEvent(id, bus.Delivered)
			fmt.Fprint(&shown, d.Events(id))
		}
	}
	// A base URL that ends in a slash gives this path, for which a redirect would quote the query.
	answer, header := getSettings("pin=" + pin + "&to=441")[0].send(t, d.HTTPURL+"/"+sendotaPath)
	if answer.status != http.StatusAccepted || header.Get(bus.HeaderID) == "" {
		t.Errorf("with two slashes: got %+v", answer)
	}
	d.Stop()
	if all := shown.String() + d.Output(); strings.Contains(all, pin) {
		t.Errorf("the PIN is in:\n%s", all)
	}
}
