package config

import (
	"net/netip"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/pushd/pushd/sms"
)

const aProxy = "sip://127.0.0.1?domain=ims.example&listen=127.0.0.1:0"

func TestAddressesOfEachKind(t *testing.T) {
	for addr, want := range map[string]Endpoint{
		"smsc.example:2775":      {Kind: KindSMPP},
		"modem:2775":             {Kind: KindSMPP},
		"sip:2775,emulator:2775": {Kind: KindSMPP},
		"emulator://localhost":   {Kind: KindEmulator, HostPort: "localhost:5554"},
		"EMULATOR://[::1]:5556/": {Kind: KindEmulator, HostPort: "[::1]:5556"},
		"modem:COM3":             {Kind: KindModem, Device: "COM3", Baud: 115200},
		"modem:///dev/ttyUSB2":   {Kind: KindModem, Device: "/dev/ttyUSB2", Baud: 115200},
		"modem://10.1.1.1:2000":  {Kind: KindModem, HostPort: "10.1.1.1:2000", Baud: 115200},
		"modem:/dev/serial/by-path/pci-0:1.2?baud=9600&service-centre=+44123&reports=direct": {
			Kind: KindModem, Device: "/dev/serial/by-path/pci-0:1.2", Baud: 9600, Reports: ReportsDirect, ServiceCentre: sms.Address{Type: 0x91, Value: "44123"},
		},
		aProxy + "&transport=TCP&plus=false&trust=127.0.0.2,::1&service-centre=%2B7": {
			Kind: KindSIP, HostPort: "127.0.0.1:5060", Domain: "ims.example", Listen: netip.MustParseAddrPort("127.0.0.1:0"), Transport: "tcp", Probe: true,
			Trust: []netip.Addr{netip.MustParseAddr("127.0.0.2"), netip.IPv6Loopback()}, ServiceCentre: sms.Address{Type: 0x91, Value: "7"},
		},
	} {
		got, err := ParseEndpoint(addr)
		if err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("%s gives %+v, %v; want %+v", addr, got, err, want)
		}
	}
}

func TestWrongSettingOfABearerNamesTheCause(t *testing.T) {
	for settings, want := range map[string]string{
		"SMSC_ADDR=modem:ttyUSB2":                           "modem:/dev/ttyUSB2",
		"SMSC_ADDR=/dev/ttyUSB2":                            "modem:/dev/ttyUSB2",
		"SMSC_ADDR=emulator-5554":                           "emulator://",
		"SMSC_ADDR=modem:/dev/a SMSC_RETRY_ERRORS=zz":       "TP-ST",
		"SMSC_ADDR=modem://host":                            "host:port",
		"SMSC_ADDR=modem:/dev/a?pin=4711":                   "PUSHD_SMSC_PIN",
		"SMSC_ADDR=modem:/dev/a?speed=1":                    "baud, reports, service-centre",
		"SMSC_ADDR=modem:/dev/a?baud=fast":                  "115200",
		"SMSC_ADDR=modem:/dev/a?baud=9600&baud=9600":        "twice",
		"SMSC_ADDR=modem:/dev/a?service-centre=home":        "not a phone number",
		"SMSC_ADDR=modem:/dev/a SMSC_PIN=4711\"":            "4 to 8 digits",
		"SMSC_ADDR=modem:/dev/a SMSC_FRAMING=sar":           "only in SMPP",
		"SMSC_ADDR=modem:/dev/a SMSC_RECEIPTS=response":     "only in SMPP",
		"SMSC_ADDR=emulator://:4711@localhost":              "no user or password",
		"SMSC_ADDR=emulator://localhost?a=b":                "no options",
		"SMSC_ADDR=sip:proxy:5060":                          "sip://PROXY",
		"SMSC_ADDR=sip://proxy?domain=a":                    "needs the option listen",
		"SMSC_ADDR=sip://proxy?domain=a&listen=0.0.0.0:1":   "one IP address",
		"SMSC_ADDR=sip://proxy?domain=a%0Ab&listen=[::1]:1": "host name",
		"SMSC_ADDR=" + aProxy + " SMSC_TLS=true":            "no TLS",
		"SMSC_ADDR=" + aProxy + " SMSC_WINDOW=129":          "1 to 128",
	} {
		setEnv(t, strings.Fields(settings)...)
		_, _, err := new(Source).Load()
		if err == nil || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "4711") {
			t.Errorf("%s gives %v; want %q, and no secret", settings, err, want)
		}
	}
}

func TestOtherBearersInheritOnlyWhatFitsThem(t *testing.T) {
	cfg := mustLoad(t, "SMSCS=uk,usb,guest,lab", "SMSC_UK_ADDR=127.0.0.1:1", "SMSC_USB_ADDR=modem:/dev/a", "SMSC_GUEST_ADDR=emulator://localhost", "SMSC_LAB_ADDR="+aProxy,
		"SMSC_PASSWORD=secret", "SMSC_PIN=4711", "SMSC_TLS=true", "SMSC_FRAMING=sar", "SMSC_RECEIPTS=response", "SMSC_BINDS=4", "SMSC_TEMPORARY_STATUSES=1", "SMSC_RATE=5", "SMSC_WINDOW=500")
	uk, usb, guest, lab := cfg.Accounts[0], cfg.Accounts[1], cfg.Accounts[2], cfg.Accounts[3]
	for _, a := range cfg.Accounts[1:] {
		if a.Password != "" || a.tls != nil || a.Framing != FramingUDH || a.Binds != 1 || slices.Contains(a.TemporaryStatuses, 1) || a.Rate != 5 {
			t.Errorf("%s is %+v", a.Name, a)
		}
	}
	if uk.PIN != "" || uk.Password != "secret" || usb.PIN != "4711" || usb.Receipts != ReceiptsAll || guest.Receipts != ReceiptsNone {
		t.Errorf("got %+v, %+v and %+v", uk, usb, guest)
	}
	if usb.ResponseTimeout != 3*time.Minute || lab.ResponseTimeout != 45*time.Second || lab.Window != 128 || lab.SourceAddr != "1000" {
		t.Errorf("got %+v and %+v", usb, lab)
	}
}

func TestSettingThatDoesNotApplyGetsAWarning(t *testing.T) {
	setEnv(t, "SMSC_ADDR=modem:/dev/a", "SMSC_PASSWORD=4711")
	cfg, warnings, err := new(Source).Load()
	want := []string{"PUSHD_SMSC_PASSWORD is ignored, since it does not apply to a modem"}
	if err != nil || !slices.Equal(warnings, want) || cfg.Accounts[0].PIN != "" {
		t.Errorf("got %q, %v", warnings, err)
	}
}

func TestFlagForAnotherBearerLeavesTheSMSCsSettingsBehind(t *testing.T) {
	setEnv(t, anSMSC, "SMSC_PASSWORD=secret", "SMSC_TLS=true", "SMSC_FRAMING=sar", "SMSC_DCS=0xF5")
	cfg, warnings, err := Source{OneAccount: true, Flags: map[string]string{"PUSHD_SMSC_ADDR": "emulator://localhost"}}.Load()
	if err != nil || len(warnings) > 0 {
		t.Fatalf("got %q, %v", warnings, err)
	}
	if a := cfg.Accounts[0]; a.Password != "" || a.DCS != 0xF5 {
		t.Errorf("got %+v", a)
	}
}

func FuzzParseEndpoint(f *testing.F) {
	for _, seed := range []string{aProxy + "&trust=::1", "modem:/dev/a?baud=9600", "emulator://[::1]"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, addr string) {
		e, err := ParseEndpoint(addr)
		if err == nil && e.Kind != KindSMPP && (e.HostPort == "") == (e.Device == "") {
			t.Errorf("%q gives %+v", addr, e)
		}
		if err == nil && strings.ContainsAny(e.HostPort+e.Domain, "\r\n <>;") {
			t.Errorf("%q gives %+v, which could break a SIP header", addr, e)
		}
	})
}
