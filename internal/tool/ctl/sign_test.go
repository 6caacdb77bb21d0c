package ctl_test

import (
	"slices"
	"strings"
	"testing"
)

var accessPointArgs = []string{"--apn", "mms", "--mmsc", "http://mmsc.example/"}

func encodeAccessPoint(t *testing.T, stdin string, more ...string) string {
	t.Helper()
	return runOffline(t, 0, stdin, slices.Concat([]string{"encode"}, accessPointArgs, more)...)
}

func TestProvisioningIsDecodedAtEveryLayer(t *testing.T) {
	for _, layer := range []string{"pdu", "wsp", "udh", "deliver"} {
		got := runOffline(t, 0, encodeAccessPoint(t, "", "--layer", layer), "decode")
		isUnsignedPush := strings.Contains(got, "not signed")
		if !strings.Contains(got, "Client provisioning, ") || !strings.Contains(got, `<parm name="TO-NAPID" value="NAP1"/>`) ||
			strings.Contains(got, "PXLOGICAL") || strings.Contains(got, "NAPAUTHINFO") || isUnsignedPush == (layer == "pdu") {
			t.Errorf("%s is decoded as:\n%s", layer, got)
		}
	}
	for proxy, want := range map[string]string{"[2001:db8::1]:80": `value="IPV6"`, "proxy.example:80": `value="ALPHA"`} {
		if got := runOffline(t, 0, encodeAccessPoint(t, "", "--mms-proxy", proxy), "decode"); !strings.Contains(got, want) {
			t.Errorf("%s is decoded as:\n%s", proxy, got)
		}
	}
}

func TestEveryWayOfSigningAgrees(t *testing.T) {
	signed := encodeAccessPoint(t, "", "--pin", "0123")
	decoded := runOffline(t, 0, signed, "decode")
	if !strings.HasPrefix(signed, "01062F1F2DB6918192") || strings.Contains(decoded, "not signed") {
		t.Fatalf("%s is decoded as:\n%s", signed, decoded)
	}
	const root = "</wap-provisioningdoc>"
	xml := decoded[strings.Index(decoded, "<?xml") : strings.LastIndex(decoded, root)+len(root)]
	for name, got := range map[string]string{
		"--pin-file": encodeAccessPoint(t, "\uFEFF0123\r\n", "--pin-file", "-"),
		"XML":        runOffline(t, 0, xml, "encode", "-", "--pin", "0123"),
		"binary":     runOffline(t, 0, encodeAccessPoint(t, "", "--format", "binary"), "encode", "-", "--pin", "0123"),
	} {
		if got != signed {
			t.Errorf("%s gives %s, want %s", name, got, signed)
		}
	}
}

func TestEditUnderAMACIsObjectedTo(t *testing.T) {
	decoded := runOffline(t, 0, encodeAccessPoint(t, "", "--pin", "0123"), "decode", "--json")
	const objection = "the MAC is that of the document before the edit"
	if got := runOffline(t, 0, decoded, "encode", "-"); strings.Contains(got, objection) {
		t.Errorf("unedited: %s", got)
	}
	if got := runOffline(t, 0, strings.Replace(decoded, `"value":"mms"`, `"value":"other"`, 1), "encode", "-"); !strings.Contains(got, objection) {
		t.Errorf("edited: %s", got)
	}
}

func TestProvisioningFlagsAreChecked(t *testing.T) {
	const pin = "9081"
	for _, c := range []struct {
		args string
		code int
		want string
	}{
		{"encode --apn mms", 2, "both --apn and --mmsc"},
		{"encode --apn a,b --mmsc http://a/", 2, "not an APN"},
		{"encode --apn mms --mmsc mmsc.example", 2, "not a whole http"},
		{"encode APN --mms-proxy 192.0.2.1", 2, "not a host and a port"},
		{"encode APN --mms-proxy http://proxy:80", 2, "not a host and a port"},
		{"encode APN --mms-proxy proxy:65536", 2, "not a host and a port"},
		{"encode APN --apn-password \x01", 2, "--apn-password holds a control character"},
		{"encode APN --apn-password 9081\xE9", 2, "argument 7 is not UTF-8"},
		{"encode --layer deliver --text caf\xE9", 2, "argument 5 is not UTF-8"},
		{"encode APN --subject Hi", 2, "cannot be mixed"},
		{"encode APN --pin=", 2, "--pin must be 1 to 64 digits"},
		{"encode APN --pin 9081x", 2, "--pin must be 1 to 64 digits"},
		{"encode APN --imsi 9081", 2, "--imsi must be the SIM's IMSI"},
		{"encode APN --pin 9081 --imsi 262022033864727", 2, "--pin and --imsi"},
		{"encode APN --pin-file -", 2, "the text of --pin-file must be"},
		{"encode APN --pin-file 9081", 1, "--pin-file: "},
		{"encode APN --pin 9081 --layer pdu", 2, "the signature is in the push"},
		{"encode - --content-type text/vnd.wap.connectivity-xml --pin-file -", 2, "standard input cannot hold both"},
		{"encode --sl http://a/ --pin 9081", 2, "only a provisioning document"},
		{"encode --text Hi --layer deliver --pin 9081", 2, "only a provisioning document"},
		{"send --to 1 --text Hi --pin 9081", 2, "only a provisioning document"},
		{"send --to 1 --text Hi --serve 127.0.0.1:0 --pin 9081", 2, "only a provisioning document"},
	} {
		args := strings.Fields(strings.Replace(c.args, "APN", strings.Join(accessPointArgs, " "), 1))
		if got := runOffline(t, c.code, "", args...); !strings.Contains(got, c.want) || strings.Contains(got, pin) {
			t.Errorf("%s: got %q, want %q", c.args, got, c.want)
		}
	}
}
