package e2e

import (
	"bytes"
	"encoding/base64"
	"encoding/hex"
	"fmt"
	"net/url"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/testing/kannel"
	"github.com/pushd/pushd/internal/testing/peers"
	"github.com/pushd/pushd/internal/testing/rig"
	"github.com/pushd/pushd/smpp/smpptest"
)

const (
	provisioningXML   = "text/vnd.wap.connectivity-xml"
	provisioningWBXML = "application/vnd.wap.connectivity-wbxml"

	userPIN                = "604218"
	userPINKey             = "363034323138"
	simIMSI, simIMSIKey    = "262022033864727", "2926200233687472"
	secNetwork, secUserPIN = "0x00", "0x01"

	// mmsSettings is written as wbxml2xml writes it, less the white space between tags.
	mmsSettings = `<wap-provisioningdoc version="1.0">` +
		`<characteristic type="BOOTSTRAP"><parm name="NAME" value="Läb &amp; co"/></characteristic>` +
		`<characteristic type="NAPDEF"><parm name="NAPID" value="NAP1"/><parm name="NAME" value="Läb &amp; co"/><parm name="BEARER" value="GSM-GPRS"/>` +
		`<parm name="NAP-ADDRESS" value="mms.example"/><parm name="NAP-ADDRTYPE" value="APN"/>` +
		`<characteristic type="NAPAUTHINFO"><parm name="AUTHTYPE" value="PAP"/><parm name="AUTHNAME" value="wap"/><parm name="AUTHSECRET" value="a b"/></characteristic>` +
		`</characteristic>` +
		`<characteristic type="PXLOGICAL"><parm name="PROXY-ID" value="PROXY1"/><parm name="NAME" value="Läb &amp; co"/>` +
		`<characteristic type="PXPHYSICAL"><parm name="PHYSICAL-PROXY-ID" value="PROXY1"/><parm name="PXADDR" value="192.0.2.1"/>` +
		`<parm name="PXADDRTYPE" value="IPV4"/><parm name="TO-NAPID" value="NAP1"/>` +
		`<characteristic type="PORT"><parm name="PORTNBR" value="8080"/></characteristic></characteristic></characteristic>` +
		`<characteristic type="APPLICATION"><parm name="APPID" value="w4"/><parm name="NAME" value="Läb &amp; co"/>` +
		`<parm name="TO-PROXY" value="PROXY1"/><parm name="ADDR" value="http://mmsc.example/mms"/></characteristic>` +
		`</wap-provisioningdoc>`
	mmsSettingsJSON = `"apn":"mms.example","mmsc":"http://mmsc.example/mms","mms_proxy":"192.0.2.1:8080","apn_name":"Läb & co","apn_user":"wap","apn_password":"a b"`
)

var mmsSettingsFlags = []string{
	"--apn", "mms.example", "--mmsc", "http://mmsc.example/mms", "--mms-proxy", "192.0.2.1:8080",
	"--apn-name", "Läb & co", "--apn-user", "wap", "--apn-password", "a b",
}

func mustSend(t *testing.T, d *rig.Daemon, args ...string) rig.Result {
	t.Helper()
	result := d.Ctl(append([]string{"send", "--to", handset}, args...)...)
	if result.Code != 0 {
		t.Fatalf("pushctl: %+v", result)
	}
	return result
}

func TestOthersReadAndVerifyOurProvisioning(t *testing.T) {
	t.Parallel()
	needsLongOrRace(t)
	d, smsc := start(t, smpptest.Config{}, nil)
	api := apiClient{t: t, d: d}
	document, pinFile := filepath.Join(t.TempDir(), "apn.xml"), filepath.Join(t.TempDir(), "pin")
	rig.Must(t, os.WriteFile(document, []byte(mmsSettings), 0o600))
	rig.Must(t, os.WriteFile(pinFile, []byte(userPIN+"\r\n"), 0o600))
	compiled := func() []byte { return smsc.Arrivals()[0].Push.Body }
	cases := []struct {
		sec, key string
		send     func()
	}{
		{secUserPIN, userPINKey, func() {
			d.Publish(bus.Push{To: handset, ContentType: provisioningXML, Body: []byte(mmsSettings), PIN: userPIN})
		}},
		{secNetwork, simIMSIKey, func() {
			d.Publish(bus.Push{To: handset, ContentType: provisioningWBXML, Body: compiled(), PIN: simIMSI, Security: "netwpin"})
		}},
		{"", "", func() {
			d.Publish(bus.Push{ID: "unsigned", To: handset, ContentType: provisioningXML, Body: []byte(mmsSettings)})
		}},
		{secUserPIN, userPINKey, func() { api.accept(mmsSettings, apiTo, "Content-Type: "+provisioningXML, "Push-Pin: "+userPIN) }},
		{secNetwork, simIMSIKey, func() { api.accept(apiObject(mmsSettingsJSON + `,"security":"netwpin","pin":"` + simIMSI + `"`)) }},
		{secUserPIN, userPINKey, func() {
			api.accept(apiObject(fmt.Sprintf(`"content_type":%q,"pdu":%q,"pin":%q`, provisioningWBXML, base64.StdEncoding.EncodeToString(compiled()), userPIN)))
		}},
		{secUserPIN, userPINKey, func() { mustSend(t, d, append([]string{"--pin", userPIN}, mmsSettingsFlags...)...) }},
		{secUserPIN, userPINKey, func() { mustSend(t, d, document, "--pin-file", pinFile) }},
		{secNetwork, simIMSIKey, func() { mustSend(t, d, document, "--imsi", simIMSI, "--smsc", smsc.Addr(), "--system-id", "direct") }},
	}
	var datagrams [][]byte
	for i, c := range cases {
		c.send()
		datagrams = append(datagrams, smsc.WaitArrivals(i + 1)[i].Datagram.Payload)
	}
	betweenTags := regexp.MustCompile(`>\s+<`)
	for i, row := range peers.TsharkWSP(t, datagrams, "wsp.header.content_type", "wsp.parameter.sec", "wsp.parameter.mac", "wbxml.public_id.known", "_ws.malformed") {
		body := smsc.Arrivals()[i].Push.Body
		if read := betweenTags.ReplaceAllString(peers.WBXMLToXML(t, body), "><"); !strings.Contains(read, mmsSettings) {
			t.Errorf("push %d: wbxml2xml reads %s", i, read)
		}
		mac := ""
		if cases[i].key != "" {
			mac = peers.HMACSHA1(t, cases[i].key, body)
		}
		isDocument := row["wsp.header.content_type"] == provisioningWBXML && row["wbxml.public_id.known"] == "0x0000000b" && row["_ws.malformed"] == ""
		if !isDocument || row["wsp.parameter.sec"] != cases[i].sec || row["wsp.parameter.mac"] != mac {
			t.Errorf("push %d: tshark reads %v; want SEC %s and the MAC %s", i, row, cases[i].sec, mac)
		}
	}
	if warnings := d.WaitEvent("unsigned", bus.Submitted).Warnings; len(warnings) != 1 || !strings.Contains(warnings[0], "not signed") {
		t.Errorf("the unsigned document has the warnings %q", warnings)
	}
	const shown = "Client provisioning [{Signed with a user PIN} {Name Läb & co} {APN mms.example} {Proxy 192.0.2.1} {Port 8080} " +
		"{Application w4} {Address http://mmsc.example/mms} {Segments 3}]"
	if kind, fields := smsc.Arrivals()[0].Describe(); fmt.Sprint(kind, " ", fields) != shown {
		t.Errorf("the handset shows %s %v", kind, fields)
	}
}

// Kannel takes the octets of its pin as the key, whatever the method.
func TestProvisioningHasKannelsOctets(t *testing.T) {
	t.Parallel()
	needsLongOrRace(t)
	theirSMSC := rig.StartSMSC(t, smpptest.Config{})
	gateway := peers.StartKannel(t, kannel.Config{SMSCAddr: theirSMSC.Addr()})
	d, ourSMSC := start(t, smpptest.Config{}, nil)
	// Without it, Kannel compiles the document with the tokens of Nokia's older format.
	const doctype = `<!DOCTYPE wap-provisioningdoc PUBLIC "-//WAPFORUM//DTD PROV 1.0//EN" "prov.dtd">`
	packedIMSI, err := hex.DecodeString(simIMSIKey)
	rig.Must(t, err)
	for i, c := range []struct {
		method, theirPIN, ourPIN string
		same                     bool
	}{
		{"userpin", userPIN, userPIN, true},
		{"netwpin", string(packedIMSI), simIMSI, true},
		{"netwpin", simIMSI, simIMSI, false},
	} {
		query := url.Values{
			"username": {kannel.User}, "password": {kannel.Password}, "from": {"12345"}, "to": {handset},
			"type": {"oma-settings"}, "text": {doctype + mmsSettings}, "sec": {c.method}, "pin": {c.theirPIN},
		}
		answer := peers.Curl(t, strings.Replace(gateway.URL, "sendsms", "sendota", 1)+"?"+query.Encode())
		if !bytes.HasPrefix(answer, []byte("0: ")) {
			t.Fatalf("Kannel answers %s", answer)
		}
		d.Publish(bus.Push{To: handset, ContentType: provisioningXML, Body: []byte(doctype + mmsSettings), Security: c.method, PIN: c.ourPIN})
		theirs, ours := theirSMSC.WaitArrivals(i + 1)[i], ourSMSC.WaitArrivals(i + 1)[i]
		if !bytes.Equal(theirs.Push.Body, ours.Push.Body) {
			t.Errorf("Kannel compiles\n%x, and pushd\n%x", theirs.Push.Body, ours.Push.Body)
		}
		// The first octet is the transaction id.
		if same := bytes.Equal(theirs.Datagram.Payload[1:], ours.Datagram.Payload[1:]); same != c.same {
			t.Errorf("%s %q: Kannel sends\n%x, and pushd\n%x", c.method, c.theirPIN, theirs.Datagram.Payload, ours.Datagram.Payload)
		}
	}
}
