package pap

import (
	"errors"
	"strings"
	"testing"
	"time"

	"github.com/pushd/pushd/bus"
)

func TestResultNotification(t *testing.T) {
	push := mustTranslate(t, related, pushBody(`ppg-notify-requested-to="http://mmsc.example/r"`, oneAddress, plainText))[0]
	event := bus.Event{ID: push.ID, To: push.To, Callback: push.Callback, Time: noon.Add(time.Minute), State: bus.Submitted}
	if _, wanted := Callback(event); wanted {
		t.Error("a push that awaits its receipt is notified")
	}
	event.Final, event.Detail = true, `<"&>`
	got, wanted := Callback(event)
	want := `<pap><resultnotification-message push-id="p" sender-name="pushd" received-time="2030-01-02T12:00:00Z"` +
		` event-time="2030-01-02T12:01:00Z" message-state="delivered" code="1000"` +
		` desc="sent; no receipt was asked for, so its arrival is not known: &lt;&#34;&amp;&gt;">` +
		`<address address-value="WAPPUSH=+447700900123/TYPE=PLMN@ppg.example"></address>` +
		`<quality-of-service delivery-method="unconfirmed"></quality-of-service></resultnotification-message></pap>` + "\n"
	if !wanted || got.URL != "http://mmsc.example/r" || got.ContentType != "application/xml" || !strings.HasSuffix(string(got.Body), want) {
		t.Errorf("got %s %s %s", got.URL, got.ContentType, got.Body)
	}
}

func TestMessageStates(t *testing.T) {
	for state, want := range map[bus.State]struct {
		state string
		code  code
	}{
		"": {"pending", 1001}, bus.Retrying: {"pending", 1001}, bus.Submitted: {"pending", 1001},
		bus.Delivered: {"delivered", 1000}, bus.Unknown: {"unknown", 1001}, bus.Failed: {"undeliverable", 4000},
		bus.Expired: {"expired", 4000}, bus.Cancelled: {"cancelled", 1000}, bus.Rejected: {"rejected", 2003},
	} {
		if got, c, _ := messageState(bus.Event{State: state, Reason: bus.NoRoute}); got != want.state || c != want.code {
			t.Errorf("%q: got %s %d, want %v", state, got, c, want)
		}
	}
}

func TestCancelVerdicts(t *testing.T) {
	for reply, want := range map[bus.CancelReply]code{
		{Result: bus.CancelInTime, Cancelled: true}:    1000,
		{Result: bus.CancelPending}:                    2008, // it may have been sent
		{Result: bus.CancelPending, State: bus.Failed}: 2008,
		{Result: bus.CancelTooLate}:                    2008,
		{Result: bus.CancelNotFound}:                   2004,
	} {
		if got := cancelVerdict(reply, nil); got.Code != want {
			t.Errorf("%+v: got %v, want %d", reply, got, want)
		}
	}
	failed := cancelResult{result: cancelVerdict(bus.CancelReply{}, errors.New("timeout"))}
	refused := answer{Cancel: &cancelResponse{Results: []cancelResult{failed}}}.refused()
	if refused == nil || refused.Code != codeServiceUnavailable {
		t.Errorf("%v does not ask for another try", failed)
	}
}
