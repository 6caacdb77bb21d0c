package admit_test

import (
	"strings"
	"testing"
	"time"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/config"
	"github.com/pushd/pushd/internal/delivery/job"
)

func newText(text, name, value string) *job.Job {
	j := newJob([]byte(text), name, value)
	j.Kind = bus.Text
	return j
}

func TestTextIsAdmittedWhateverTheDefaultFit(t *testing.T) {
	checker := checkerFor(&config.Config{DefaultExpiry: time.Hour, Fit: 1, Accounts: []*config.Account{{Framing: "udh"}}})
	text := strings.Repeat("a", 306)
	for _, header := range [][2]string{{}, {"Content-Type", "text/plain"}, {"Content-Type", "Text/Plain; charset=UTF-8"}, {"Push-Coding", "0xF0"}} {
		j := newText(text, header[0], header[1])
		submits, rejection := checker.Admit(j)
		if rejection != nil || submits != 2 || j.Type != "text/plain" || string(j.Text.Data) != text || len(j.Warnings) > 0 {
			t.Errorf("%q: got %d submits, %v, %+v", header, submits, rejection, j)
		}
	}
}

func TestTextRefusals(t *testing.T) {
	const text = "secret"
	for _, c := range []struct {
		job    *job.Job
		reason bus.Reason
		detail string
	}{
		{newText("", "", ""), bus.BadPDU, "empty"},
		{newText(text+"\xE4", "", ""), bus.BadPDU, "not UTF-8 at offset 6"},
		{newText(string(oneHour), "", ""), bus.BadPDU, "not UTF-8 at offset 0"},
		{newText(text, "Push-To", "192.0.2.1/TYPE=IPv4"), bus.BadAddress, "an IP address"},
		{newText(text, "Push-Ports", "2948,9200"), bus.BadHeader, "Push-Ports"},
		{newText(text, "Push-App-Id", "4"), bus.BadHeader, "Push-App-Id"},
		{newText(text, "Push-Fit", "1"), bus.BadHeader, "Push-Fit"},
		{newText(text, "Push-Pin", text), bus.BadHeader, "Push-Pin"},
		{newText(text, "Push-Security", "userpin"), bus.BadHeader, "Push-Security"},
		{newText(text, "Content-Type", "text/html"), bus.BadHeader, "Content-Type"},
		{newText(text, "Content-Type", "text/plain; charset=iso-8859-1"), bus.BadHeader, "UTF-8"},
		{newText(text, "Push-Coding", "0xF5"), bus.BadHeader, "not a coding for text"},
		{newText(strings.Repeat(text, 51), "", ""), bus.TooLarge, "3 segments in the default alphabet"},
		{newText(strings.Repeat(text, 22)+"ж", "", ""), bus.TooLarge, "3 segments in UCS-2"},
		{newJob([]byte(text), "Push-Kind", "txt"), bus.BadHeader, `Push-Kind "txt"`},
	} {
		rejection := check(c.job)
		if rejection == nil || rejection.Reason != c.reason || !strings.Contains(rejection.Detail, c.detail) || strings.Contains(rejection.Detail, text) {
			t.Errorf("want %s with %q, got %v", c.reason, c.detail, rejection)
		}
		if event := c.job.Event(bus.Rejected, published); event.TransactionID != "" {
			t.Errorf("%s: the body was read as a PDU: %+v", c.detail, event)
		}
	}
}
