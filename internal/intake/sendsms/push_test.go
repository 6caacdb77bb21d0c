package sendsms

import (
	"net/http"
	"net/http/httptest"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/intake"
)

const mbuniQuery = "_dummy=x&username=mmsc&password=p&text=%01%06+%2B;\xBE%zz%4&to=%2B1555&udh=%06%05%04%0B%84%23%F0"

var now = time.Date(2026, 1, 2, 3, 4, 5, 0, time.UTC)

func translate(query string) (bus.Push, *answer) {
	var f form
	f.readQuery(query)
	r, refusal := f.request(&sendsms, now)
	return r.Push, refusal
}

func post(header http.Header, body string) (f form, refusal *answer) {
	r := httptest.NewRequest(http.MethodPost, "/", strings.NewReader(body))
	r.Header = header
	refusal = f.readPost(httptest.NewRecorder(), r)
	return f, refusal
}

func TestQueryBecomesPush(t *testing.T) {
	for query, change := range map[string]func(*bus.Push){
		"": func(*bus.Push) {},
		"mclass=-1&validity=0&pid=0&compress=0&coding=1&account=a&charset=x": func(*bus.Push) {},
		"from=+100&smsc=uk":      func(p *bus.Push) { p.From, p.SMSC = "100", "uk" },
		"mclass=0":               func(p *bus.Push) { p.Coding = 0xF4 },
		"mclass=2&alt-dcs=0":     func(p *bus.Push) { p.Coding = 0xF6 },
		"alt-dcs=1":              func(p *bus.Push) { p.Coding = 0xF5 },
		"alt-dcs=0":              func(p *bus.Push) { p.Coding = 0x04 },
		"priority=1":             func(*bus.Push) {},
		"priority=2":             func(p *bus.Push) { p.Priority = bus.High },
		"user=other":             func(p *bus.Push) { p.Origin = "other" },
		"validity=10&deferred=5": func(p *bus.Push) { p.Expires, p.NotBefore = now.Add(10*time.Minute), now.Add(5*time.Minute) },
		"validity=2147483647":    func(p *bus.Push) { p.Expires = now.Add(2 * bus.MaxLifetime) },
	} {
		want := bus.Push{Origin: "mmsc", Body: []byte("\x01\x06 +;\xBE%zz%4"), Ports: bus.Ports{Destination: 2948, Source: 9200}}
		change(&want)
		if got, refusal := translate(query + "&" + mbuniQuery); refusal != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("%s: got %+v, %+v; want %+v", query, got, refusal, want)
		}
	}
}

func TestRefusals(t *testing.T) {
	for query, want := range map[string]string{
		"to=+": "Missing receiver",
		"to=" + strings.Repeat("1+", intake.MaxRecipients+1): "More than 100",
		"coding=0":                        "Text cannot go to ports",
		"coding=2":                        "Text cannot go to ports",
		"mclass=x":                        "MClass field misformed",
		"udh=%06%05":                      "UDH field misformed",
		"udh=%00%05":                      "UDH field misformed",
		"udh=%00":                         "needs ports",
		"udh=%04%04%02%01%02":             "16 bits",
		"udh=%06%05%04%00%00%00%00":       "16 bits",
		"udh=%08%05%04%0B%84%23%F0%70%00": "element 0x70",
		"udh=%0B%05%04%0B%84%23%F0%00%03%01%02%03": "a number outside",
		"udh=%06%08%04%00%01%02%01":                "needs ports",
		"validity=5&deferred=5":                    "before the deferred",
		"pid=64":                                   "PID field is not supported",
		"mwi=0":                                    "MWI field is not supported",
		"compress=1":                               "Compress field is not supported",
		"rpi=1":                                    "RPI field is not supported",
		"binfo=x":                                  "BInfo field is not supported",
		"meta-data=x":                              "Meta-Data field is not supported",
		"dlr-mask=1&dlr-url=http://%25p.example/":  "without escapes",
		"dlr-mask=1&dlr-url=http://a.example%25p":  "without escapes",
		"dlr-mask=1&dlr-url=http://a.example/%25D": "%D is not supported",
		"dlr-mask=1&dlr-url=http://a.example/%FF":  "not UTF-8",
	} {
		if _, got := translate(query + "&" + mbuniQuery); got == nil || got.status != http.StatusBadRequest || !strings.Contains(got.body, want) {
			t.Errorf("%s: got %+v, want %q", query, got, want)
		}
	}
}

func TestHeadersSayWhatAQueryDoes(t *testing.T) {
	var want form
	want.readQuery("coding=1&to=%2B1+%2B2&alt-dcs=1&dlr-url=http://a.example/%2520&udh=%06%05%04%0B%84%23%F0&text=%2B%2541")
	for _, written := range []string{"0605040b8423F0", "%06%05%04%0B%84%23%F0"} {
		header := http.Header{"X-Kannel-To": {"+1", "+2"}}
		header.Set("X-Kannel-Alt-DCS", "1")
		header.Set("X-Kannel-DLR-URL", "http://a.example/%20")
		header.Set("X-Kannel-UDH", written)
		header.Set("Content-Type", "Application/Octet-Stream; x=y")
		if got, refusal := post(header, "+%41"); refusal != nil || got != want {
			t.Errorf("got %q, %+v; want %q", got, refusal, want)
		}
	}
}

func FuzzQuery(f *testing.F) {
	f.Add(mbuniQuery)
	f.Add("validity=9&deferred=1&mclass=1&dlr-mask=31&dlr-url=http://a.example/%25p&" + mbuniQuery)
	f.Fuzz(func(t *testing.T, query string) {
		push, refusal := translate(query)
		switch {
		case refusal != nil:
			if refusal.status != http.StatusBadRequest {
				t.Errorf("refused with %+v", refusal)
			}
		case len(push.Body) == 0 || push.Kind == bus.Text && push.Ports.Destination != 0:
			t.Errorf("accepted %+v, which is neither a datagram nor text", push)
		case !push.Expires.IsZero() && (!push.Expires.After(now) || push.Expires.Before(push.NotBefore)):
			t.Errorf("accepted %+v, which can never be sent", push)
		}
	})
}

func TestANumberInGroupsIsOneRecipient(t *testing.T) {
	for list, want := range map[string]string{
		"+44 7700 900123": "+447700900123", " 44 7700 900123": "+447700900123", "07700 900123": "07700900123", "+44 7700900123": "+447700900123",
		"83355 83356": "83355,83356", "+15551 +15552": "+15551,+15552", " 15551  15552": "15551,15552", "0771234 0771235": "0771234,0771235",
	} {
		f := form{to: list}
		if got, _ := f.recipients(); strings.Join(got, ",") != want {
			t.Errorf("%q goes to %q", list, got)
		}
	}
}
