package e2e

import (
	"bytes"
	"net/http"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/testing/imssim"
	"github.com/pushd/pushd/internal/testing/rig"
)

// imsRefusal is an RP-ERROR for a code that can be a cause, and else a SIP status.
func imsRefusal(code int) imssim.Action {
	if code < 128 {
		return imssim.Action{Cause: byte(code), Report: code%2 == 0}
	}
	return imssim.Action{Status: code}
}

func TestIMSAcknowledgements(t *testing.T) {
	t.Parallel()
	imsOverBoth(t, func(t *testing.T, transport imssim.Transport) {
		forms := []imssim.Action{{}, {Status: 202}, {Report: true}, {NoInReplyTo: true}, {Reply: imssim.RPFirst}}
		script := imsScript{}
		for i, form := range forms {
			script[imsNumber(i)] = []imssim.Action{form, form}
		}
		d, phones := startIMS(t, imssim.Config{Transport: transport, Script: script.next}, "", nil)
		for i, form := range forms {
			number := imsNumber(i)
			d.Publish(notification(t, number, number, rig.TwoSegments))
			d.WaitEvent(number, bus.Delivered)
			expectHistory(t, d, number, bus.Submitted, bus.Delivered)
			rig.Until(t, "the answer to RP-ACK", func() bool { return imsAwait(t, phones, number, 2)[1].RPStatus != 0 })
			got := imsAwait(t, phones, number, 2)
			imsExpectParts(t, got, 1, 2)
			if got[1].RPStatus != 202 || got[0].Reference == got[1].Reference {
				t.Errorf("%+v: pushd answers %d, and the RP references are %d and %d", form, got[1].RPStatus, got[0].Reference, got[1].Reference)
			}
		}
	})
}

func TestIMSRefusals(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct {
		settings             rig.Settings
		temporary, permanent []int
	}{
		"default": {
			rig.Settings{"RETRY": "10ms"},
			[]int{22, 27, 38, 41, 42, 47, 477, 480, 486, 487, 500, 503, 600},
			[]int{1, 21, 95, 111, 302, 403, 404, 415, 488, 502, 603},
		},
		"chosen": {rig.Settings{"RETRY": "10ms", "SMSC_TEMPORARY_STATUSES": "21,404", "SMSC_ACCOUNT_STATUSES": "403"}, []int{21, 404}, []int{22, 401, 480}},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			script := imsScript{}
			var pushes []bus.Push
			for _, code := range append(c.temporary, c.permanent...) {
				script[imsNumber(code)] = []imssim.Action{{}, imsRefusal(code)}
				pushes = append(pushes, notification(t, imsNumber(code), imsNumber(code), rig.TwoSegments))
			}
			d, phones := startIMS(t, imssim.Config{Script: script.next}, "", c.settings)
			d.Publish(pushes...)
			d.WaitFinal(len(pushes))
			expect := func(code int, parts []int, states ...bus.State) {
				number := imsNumber(code)
				if event := expectHistory(t, d, number, states...)[0]; event.Reason != bus.Refused || event.SMSCStatus != uint32(code) {
					t.Errorf("%d gives %+v", code, event)
				}
				imsExpectParts(t, imsAwait(t, phones, number, 1), parts...)
			}
			for _, code := range c.temporary {
				expect(code, []int{1, 2, 2}, bus.Retrying, bus.Submitted, bus.Delivered)
			}
			for _, code := range c.permanent {
				expect(code, []int{1, 2}, bus.Failed)
			}
		})
	}
}

func TestIMSAccountStatusTakesTheLinkDown(t *testing.T) {
	t.Parallel()
	for code, settings := range map[int]rig.Settings{401: nil, 407: nil, 403: {"SMSC_ACCOUNT_STATUSES": "403"}} {
		t.Run(http.StatusText(code), func(t *testing.T) {
			t.Parallel()
			var status atomic.Int64
			status.Store(int64(code))
			script := func(imssim.Message) imssim.Action { return imssim.Action{Status: int(status.Load())} }
			d, phones := startIMS(t, imssim.Config{Script: script}, "", settings)
			d.Publish(notification(t, "n", handset, rig.OneSegment))
			imsAwait(t, phones, handset, 1)
			waitMetric(t, d, 0, "pushd_binds_up")
			status.Store(200)
			d.WaitEvent("n", bus.Delivered)
			expectHistory(t, d, "n", bus.Submitted, bus.Delivered)
		})
	}
}

func TestIMSUnansweredPushIsSentAgainWhole(t *testing.T) {
	t.Parallel()
	imsOverBoth(t, func(t *testing.T, transport imssim.Transport) {
		onlySIP, silent, late := imsNumber(1), imsNumber(2), imsNumber(3)
		script := imsScript{
			onlySIP: {{}, {Reply: imssim.SIPOnly}, {}, {Reply: imssim.SIPOnly}},
			silent:  {{}, imsSilence, {}, imsSilence},
			late:    {{}, imsSilence},
		}
		d, phones := startIMS(t, imssim.Config{Transport: transport, Script: script.next}, "",
			rig.Settings{"SMSC_RESPONSE_TIMEOUT": "1s", "MAX_UNANSWERED": "2", "RETRY": "10ms"})
		ends := map[string]bus.State{onlySIP: bus.Unknown, silent: bus.Unknown, late: bus.Delivered}
		for number := range ends {
			d.Publish(notification(t, number, number, rig.TwoSegments))
		}
		for number, end := range ends {
			if event := d.WaitEvent(number, end); event.Attempt != 2 || end == bus.Unknown && event.Reason != bus.NoResponse {
				t.Errorf("the push ends with %+v", event)
			}
			imsExpectParts(t, imsAwait(t, phones, number, 1), 1, 2, 1, 2)
		}
	})
}

func TestIMSMemoryAvailableRetriesAtOnce(t *testing.T) {
	t.Parallel()
	const byIMSI = "sip:001010123456789@" + imssim.Domain
	script := imsScript{}
	for i := range 5 {
		script[imsNumber(i)] = []imssim.Action{{Cause: 22}}
	}
	d, phones := startIMS(t, imssim.Config{Script: script.next}, "", rig.Settings{"RETRY": "1h"})
	for i := range 5 {
		d.Publish(notification(t, imsNumber(i), imsNumber(i), rig.OneSegment))
		d.WaitEvent(imsNumber(i), bus.Retrying)
	}
	for i, names := range []struct{ from, asserted string }{
		{byIMSI, "sip:" + imsNumber(0) + "@" + imssim.Domain},
		{byIMSI, "tel:" + imsNumber(1)},
		{"sip:" + imsNumber(2) + "@" + imssim.Domain, ""},
		{"sip:" + imsNumber(3)[1:] + "@" + imssim.Domain, ""},
	} {
		request := imsAwait(t, phones, imsNumber(i), 1)[0].SMMA(byte(0xF0 + i))
		request.From, request.Asserted = names.from, names.asserted
		imsSend(t, phones, request)
		d.WaitEvent(imsNumber(i), bus.Delivered)
		rig.Until(t, "the RP-ACK to RP-SMMA", func() bool { return len(phones.Reports()) > i })
		report := phones.Reports()[i]
		toPhone := strings.Contains(names.from+names.asserted, report.Number)
		if !bytes.Equal(report.RP, []byte{3, byte(0xF0 + i)}) || !toPhone || report.InReplyTo == "" {
			t.Errorf("%+v is answered with %q", names, report.Raw)
		}
	}
	expectHistory(t, d, imsNumber(4), bus.Retrying)
}

// A From may be anonymous (RFC 3261 8.1.1.3), and then no proxy can route to it.
func TestIMSMemoryAvailableIsAcknowledgedToTheAssertedIdentity(t *testing.T) {
	t.Parallel()
	d, phones := startIMS(t, imssim.Config{}, "", nil)
	d.Publish(notification(t, "n", handset, rig.OneSegment))
	request := imsAwait(t, phones, handset, 1)[0].SMMA(1)
	request.From = "sip:anonymous@anonymous.invalid"
	imsSend(t, phones, request)
	rig.Until(t, "the RP-ACK to RP-SMMA", func() bool { return len(phones.Reports()) > 0 || t.Failed() })
	if reports := phones.Reports(); len(reports) != 1 || reports[0].Number != handset {
		t.Errorf("the phones got %+v", reports)
	}
}

func TestIMSWithoutReceiptsA200IsEnough(t *testing.T) {
	t.Parallel()
	script := imsScript{handset: {{Reply: imssim.SIPOnly}, {Reply: imssim.SIPOnly}}, imsNumber(1): {{Status: 404}}}
	d, phones := startIMS(t, imssim.Config{Script: script.next}, "", rig.Settings{"SMSC_RECEIPTS": "none"})
	d.Publish(notification(t, "n", handset, rig.TwoSegments), notification(t, "refused", imsNumber(1), rig.OneSegment))
	if event := d.WaitEvent("n", bus.Submitted); !event.Final {
		t.Errorf("submitted is not final: %+v", event)
	}
	imsSend(t, phones, imsAwait(t, phones, handset, 2)[1].Answer(imssim.Action{}))
	d.WaitEvent("refused", bus.Failed)
	awaitNoWork(t, d)
	expectHistory(t, d, "n", bus.Submitted)
}
