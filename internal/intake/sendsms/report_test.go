package sendsms

import (
	"net/url"
	"testing"

	"github.com/pushd/pushd/bus"
)

func subscribed(t *testing.T, event bus.Event, template string, mask status) bus.Event {
	t.Helper()
	var refusal *answer
	if event.Callback, refusal = newCallback(template, subscription{Mask: mask, From: "00100", Accepted: now.Unix()}); refusal != nil {
		t.Fatal(refusal.body)
	}
	event.Time = now
	return event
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
			request, wanted := Callback(subscribed(t, test.event, "http://a.example/%d %A", bit))
			got, err := url.PathUnescape(request.URL)
			if err != nil || wanted != (test.masks&bit != 0) || wanted && got != "http://a.example/"+test.want {
				t.Errorf("%+v with mask %d: got %q, %v, %v", test.event, bit, got, wanted, err)
			}
		}
	}
}

func TestEscapes(t *testing.T) {
	event := bus.Event{State: bus.Submitted, ID: "n", Origin: "mmsc", To: "+1555", SMSC: "uk", SMSCIDs: []string{"a&b=#/ %d"}}
	got, _ := Callback(subscribed(t, event, "http://a.example/%F?%I,%i,%n,%p,%P,%q,%Q,%t,%T,%B,%20,%%d,%%C3,%z,%", 8))
	const want = "http://a.example/a%26b%3D%23%2F%20%25d?n,uk,mmsc,%2B1555,00100,%2B1555,%2B100,2026-01-02%2003%3A04%3A05,1767323045,,%20,%d,%C3,%z,%"
	if got.URL != want {
		t.Errorf("got  %s\nwant %s", got.URL, want)
	}
}

func FuzzNoValueChangesTheHost(f *testing.F) {
	for _, template := range []string{"http://a.example/%F", "http://a.example?%F", "http://a.example%F", "http://%F@a.example:%d/", "%F://a.example"} {
		f.Add(template, ".b.example")
	}
	f.Fuzz(func(t *testing.T, template, value string) {
		request, wanted := Callback(bus.Event{
			State: bus.Submitted, ID: value, To: value, SMSCIDs: []string{value},
			Callback: &bus.Callback{URL: template, Data: []byte(`{"mask":8}`)},
		})
		checked, checkedErr := url.Parse(expand(template, &report{}))
		requested, requestedErr := url.Parse(request.URL)
		if wanted && checkedErr == nil && requestedErr == nil && checked.Host != "" && requested.Host != checked.Host {
			t.Errorf("%s was checked, and %s is requested", checked, requested)
		}
	})
}
