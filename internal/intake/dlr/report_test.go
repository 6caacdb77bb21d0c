package dlr

import (
	"net/url"
	"strings"
	"testing"
	"time"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/intake/callback"
)

var now = time.Date(2026, 1, 2, 3, 4, 5, 0, time.UTC)

func reportOf(t *testing.T, event bus.Event, template string, mask status) (callback.Request, bool) {
	t.Helper()
	s := Subscription{URL: template, Mask: uint8(mask), From: "00100", Accepted: now.Unix()}
	if err := s.Check(); err != nil {
		t.Fatal(err)
	}
	event.Time = now
	return s.Report(event)
}

func TestEventsBecomeReports(t *testing.T) {
	const receipt = "the receipt for segment 1 of 2 says "
	for _, test := range []struct {
		event bus.Event
		masks status // each bit that asks for it
		want  string
	}{
		{bus.Event{State: bus.Submitted}, 8, "8 ACK/"},
		{bus.Event{State: bus.Delivered, SMSCIDs: []string{"a", "b"}}, 1, "1 id:a sub:001 dlvrd:001 submit date:2601020304 done date:2601020304 stat:DELIVRD err:000 text:"},
		{bus.Event{State: bus.Failed, Reason: bus.Undeliverable, Detail: receipt + `UNDELIV: "err:021 \x84"`}, 2, "2 err:021 \x84 text:"},
		{bus.Event{State: bus.Failed, Reason: bus.Undeliverable, Detail: receipt + `REJECTD: ""`}, 2, "2 id: sub:001 dlvrd:000 submit date:2601020304 done date:2601020304 stat:REJECTD err:000 text:"},
		{bus.Event{State: bus.Expired, Reason: bus.Undeliverable, Detail: receipt + `EXPIRED: "x"`}, 2 | 32, "34 x text:"},
		{bus.Event{State: bus.Unknown, Reason: bus.NoReceipt, Detail: receipt + `UNKNOWN: "x"`}, 2, "2 x text:"},
		{bus.Event{State: bus.Failed, Reason: bus.Refused, Detail: "segment 1 of 1: ESME_RINVDSTADR (0x0000000B): why"}, 2 | 16, "16 NACK/0x0000000b/why"},
		{bus.Event{State: bus.Expired}, 2 | 16, "16 NACK/expired"},
		{bus.Event{State: bus.Cancelled}, 2 | 16, "16 NACK/cancelled"},
		{bus.Event{State: bus.Unknown, Reason: bus.NoReceipt}, 0, ""},
		{bus.Event{State: bus.Unknown, Reason: bus.NoResponse}, 2 | 16, "16 NACK/unknown"},
		{bus.Event{State: bus.Retrying, Reason: bus.Refused}, 0, ""},
	} {
		for bit := status(1); bit != 0; bit <<= 1 {
			request, wanted := reportOf(t, test.event, "http://a.example/%d %A", bit)
			got, err := url.PathUnescape(request.URL)
			if err != nil || wanted != (test.masks&bit != 0) || wanted && got != "http://a.example/"+test.want {
				t.Errorf("%+v with mask %d: got %q, %v, %v", test.event, bit, got, wanted, err)
			}
		}
	}
}

func TestEscapes(t *testing.T) {
	event := bus.Event{State: bus.Submitted, ID: "n", Origin: "mmsc", To: "+1555", SMSC: "uk", SMSCIDs: []string{"a&b=#/ %d"}}
	got, _ := reportOf(t, event, "http://a.example/%F?%I,%i,%n,%p,%P,%q,%Q,%t,%T,%B,%20,%%d,%%C3,%z,%", 8)
	const want = "http://a.example/a%26b%3D%23%2F%20%25d?n,uk,mmsc,%2B1555,00100,%2B1555,%2B100,2026-01-02%2003%3A04%3A05,1767323045,,%20,%d,%C3,%z,%"
	if got.URL != want {
		t.Errorf("got  %s\nwant %s", got.URL, want)
	}
}

func TestEscapesOfAReceipt(t *testing.T) {
	event := bus.Event{State: bus.Failed, Reason: bus.Undeliverable, ReceiptError: "300", Detail: `the receipt for segment 1 of 1 says UNDELIV: "a  b* c* d"`}
	for template, want := range map[string]string{
		"%a":                    "a%20b%2A%20c%2A%20d%20text%3A",
		"%k,%s,%S,%r,%s,%s,%s.": "a,b%2A,c~,d%20text%3A,d,text%3A,.",
		"%e":                    "612020622A20632A206420746578743A",
		"%c,%C,%m,%M,%O,%v,%V":  "-1,UTF-8,-1,-1,00,,",
		"%E,%E4,%%e4,%ä":        "%E,%E4,%e4,%ä",
		"%R":                    "http%3A%2F%2Fa.example%2F%3F%25R",
		"%#smpp#dlr_err#&m=%#orig_msg#dlr_mask#&d=%d": "%03%01%2C&m=2&d=2",
	} {
		if got, _ := reportOf(t, event, "http://a.example/?"+template, 2); got.URL != "http://a.example/?"+want {
			t.Errorf("%s: got %s, want %s", template, got.URL, want)
		}
	}
}

func TestRefusedURLs(t *testing.T) {
	for template, want := range map[string]string{
		"http://%p.example/":          "without escapes",
		"http://a.example%p":          "without escapes",
		"http://a.example/\xFF":       "not UTF-8",
		"http://a.example/%D":         "%D is not supported",
		"http://a.example/%o":         "%o is not supported",
		"http://a.example/%#smpp#x#":  `"%#smpp#x#" is not supported`,
		"http://a.example/%#smpp&a=1": `"%#" is not supported`,
		"http://a.example/?a=#1&d=%d": "write %23",
		"http://a.example/%C3%A4":     "write %%C3",
		"http://a.example/%e4":        "write %%e4",
	} {
		if err := (Subscription{URL: template}).Check(); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", template, err, want)
		}
	}
}

// An earlier version stored these, and their reports are still owed.
func TestStoredURLIsReportedWhole(t *testing.T) {
	got, wanted := Subscription{URL: "http://a.example/%e4?x=%#smpp#x#&d=%d", Mask: 8}.Report(bus.Event{State: bus.Submitted})
	if !wanted || got.URL != "http://a.example/%e4?x=&d=8" {
		t.Errorf("got %q, %v", got.URL, wanted)
	}
}

func FuzzNoValueChangesTheHost(f *testing.F) {
	for _, template := range []string{"http://a.example/%F", "http://a.example?%F", "http://a.example%F", "http://%F@a.example:%d/", "%F://a.example"} {
		f.Add(template, ".b.example")
	}
	f.Fuzz(func(t *testing.T, template, value string) {
		s := Subscription{URL: template, Mask: 8}
		request, wanted := s.Report(bus.Event{State: bus.Submitted, ID: value, To: value, SMSCIDs: []string{value}})
		checked, checkedErr := url.Parse(s.Example())
		requested, requestedErr := url.Parse(request.URL)
		if wanted && checkedErr == nil && requestedErr == nil && checked.Host != "" && requested.Host != checked.Host {
			t.Errorf("%s was checked, and %s is requested", checked, requested)
		}
	})
}
