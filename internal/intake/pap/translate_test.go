package pap

import (
	"strings"
	"testing"
	"time"

	"github.com/pushd/pushd/bus"
)

func tryTranslate(t *testing.T, contentType, body string) ([]bus.Push, *result) {
	t.Helper()
	req, refusal := parse(contentType, body)
	if refusal != nil {
		t.Fatal(refusal)
	}
	return translate(req, "mmsc", noon)
}

func mustTranslate(t *testing.T, contentType, body string) []bus.Push {
	t.Helper()
	pushes, refusal := tryTranslate(t, contentType, body)
	if refusal != nil {
		t.Fatal(refusal)
	}
	return pushes
}

func TestTranslate(t *testing.T) {
	pushes := mustTranslate(t, related, pushBody(
		`deliver-after-timestamp="2030-01-02T13:00:00Z" deliver-before-timestamp="2030-01-02T16:00:00+02:00"`,
		oneAddress+`<address address-value="wappush=%2B44-7700-900123/type=plmn@other"/>`+
			`<address address-value="WAPPUSH=192.0.2.7/TYPE=IPv4@ppg"/>`+
			`<quality-of-service priority="High" delivery-method="preferconfirmed" bearer="USSD" network="Any" network-required="true"/>`,
		"X-WAP-Application-ID: 2\r\nX-Kannel-SMSC: uk\r\n"+plainText))
	if len(pushes) != 2 || pushes[0].ID != "p" || pushes[1].ID != busID("p", 1) || pushes[1].To != "192.0.2.7/TYPE=IPv4" {
		t.Fatalf("got %+v", pushes)
	}
	for _, p := range pushes {
		if p.Origin != "mmsc" || p.Priority != bus.High || p.AppID != "2" || p.SMSC != "uk" ||
			!p.NotBefore.Equal(noon.Add(time.Hour)) || !p.Expires.Equal(noon.Add(2*time.Hour)) {
			t.Errorf("got %+v", p)
		}
		event := bus.Event{Callback: p.Callback, Final: true}
		if _, wanted := Callback(event); wanted || recordOf(event).Count != 2 {
			t.Errorf("the callback %s is wanted, or does not count the addresses", p.Callback.Data)
		}
	}
}

func TestRefusals(t *testing.T) {
	attributes := func(text string) string { return pushBody(text, oneAddress, plainText) }
	qos := func(text string) string { return pushBody("", oneAddress+"<quality-of-service "+text+"/>", plainText) }
	content := func(text string) string { return pushBody("", oneAddress, text) }
	for body, want := range map[string]code{
		pushBody("", "", plainText):                                                                                  2000,
		pushBody("", oneAddress+"<address/>", plainText):                                                             2002,
		attributes(`replace-push-id="o"`):                                                                            3011,
		attributes(`deliver-after-timestamp="2030-01-02 13:00"`):                                                     2000,
		attributes(`deliver-before-timestamp="2030-01-02T11:00:00Z"`):                                                2000,
		attributes(`deliver-before-timestamp="0001-01-01T00:00:00Z"`):                                                2000,
		attributes(`deliver-before-timestamp="2030-01-02T13:00:00Z" deliver-after-timestamp="2030-01-02T14:00:00Z"`): 2000,
		qos(`priority="urgent"`):                                                                                     2000,
		qos(`delivery-method="confirmed"`):                                                                           3007,
		qos(`delivery-method="oneshot"`):                                                                             3007,
		qos(`delivery-method="pigeon"`):                                                                              2000,
		qos(`network="IS-95" network-required="true"`):                                                               3009,
		qos(`bearer="CSD" bearer-required="TRUE"`):                                                                   3010,
		qos(`bearer="SMS" bearer-required="yes"`):                                                                    2000,
		content("\r\nhello"):                                                                                         2000,
		content("Content-Encoding: gzip\r\n" + plainText):                                                            3006,
		content("Content-Transfer-Encoding: x-uu\r\n" + plainText):                                                   2000,
		content("Content-Transfer-Encoding: base64\r\n" + plainText):                                                 2000,
		parts("\r\n" + pushXML("", oneAddress)):                                                                      2000,
		parts("\r\n"+pushXML("", oneAddress), plainText, plainText):                                                  3004,
	} {
		if _, got := tryTranslate(t, related, body); got == nil || got.Code != want {
			t.Errorf("got %v, want %d for\n%s", got, want, body)
		}
	}
}

func TestAddresses(t *testing.T) {
	for value, want := range map[string]string{
		"WAPPUSH=+358501234567/TYPE=PLMN@ppg.example": "+358501234567",
		"/wappush=040-123.4567/type=plmn/@ppg:80":     "0401234567",
		"WAPPUSH=+358%2050 123 4567/TYPE=PLMN":        "+358501234567",
		"WAPPUSH=+358501234567/X=1/TYPE=PLMN":         "+358501234567",
		"WAPPUSH=2001%3ADB8%3A%3A7/TYPE=ipv6@ppg":     "2001:db8::7/TYPE=IPv6",
		"WAPPUSH=2001:db8:0:0:0:0:0:7/TYPE=IPv6@ppg":  "2001:db8::7/TYPE=IPv6",
		"nonsense":                  "",
		"WAPPUSH=+358501234567@ppg": "",
		"WAPPUSH=john%40example.org/TYPE=USER@ppg":        "",
		"WAPPUSH=john%40example.org/TYPE=PLMN@ppg":        "",
		"WAPPUSH=192.0.2.7%2FTYPE=IPv4/TYPE=PLMN@ppg":     "",
		"WAPPUSH=%zz/TYPE=PLMN@ppg":                       "",
		"WAPPUSH=1/TYPE=PLMN@" + strings.Repeat("g", 256): "",
	} {
		handset, refusal := address{value}.handset()
		if pushTo(handset) != want || (want == "") != (refusal != nil && refusal.Code == codeAddressError) {
			t.Errorf("%q: got %v, %v", value, handset, refusal)
		}
	}
}

func TestAppIDs(t *testing.T) {
	for value, want := range map[string]string{
		"":                            "",
		"4":                           "4",
		"urn:example:app":             "urn:example:app",
		"urn:a; App-Encoding=8001":    "0x8001",
		"mms.ua":                      "x-wap-application:mms.ua",
		"http://www.wiral.com:wml.ua": "x-wap-application:wml.ua",
		"scrap":                       "scrap", // for the intake to refuse
	} {
		if got := appID(value); got != want {
			t.Errorf("%q: got %q, want %q", value, got, want)
		}
	}
}

func TestBusIDsNeverCollide(t *testing.T) {
	longest := strings.Repeat("x", bus.MaxIDLength)
	for _, plain := range []string{"p", "a b#2@mmsc.example", longest} {
		if got := busID(plain, 0); got != plain {
			t.Errorf("%q became %q", plain, got)
		}
	}
	owners := map[string]string{}
	for _, pushID := range []string{"p", " p", "p\nq", "p-2", busID("p", 1), busID(" p", 0), longest, longest + "x", longest + "y"} {
		for index := range 12 {
			id := busID(pushID, index)
			if _, err := (bus.Push{ID: id, To: "1"}).Msg(); err != nil || owners[id] != "" {
				t.Errorf("%q of %q is unfit, or also of %q: %v", id, pushID, owners[id], err)
			}
			owners[id] = pushID
		}
	}
}
