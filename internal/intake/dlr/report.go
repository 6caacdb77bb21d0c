// Package dlr makes Kannel's delivery reports, for sendsms and for PAP.
package dlr

import (
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/intake/callback"
)

// status is the bits of dlr-mask, and the value of %d.
type status uint8

const (
	delivered    status = 1
	undelivered  status = 2
	smscAccepted status = 8
	smscRefused  status = 16
	expired             = 32 | undelivered
)

// Subscription is what a report needs that an event lacks. It is stored with
// the push.
type Subscription struct {
	URL      string `json:"url,omitempty"` // with its escapes
	Mask     uint8  `json:"mask"`
	From     string `json:"from,omitempty"`
	Accepted int64  `json:"accepted"` // Unix time
}

// Check says why the URL cannot be used.
func (s Subscription) Check() error {
	if err := checkStart(s.URL); err != nil {
		return err
	}
	return checkEscapes(s.URL)
}

// Example returns a URL as it might be requested. Every report goes to its host.
func (s Subscription) Example() string { return (&report{Subscription: s}).expand() }

// report is one delivery report.
type report struct {
	Subscription
	event  bus.Event
	status status
	reply  string // the SMSC's words, as %A gives them
	// wordsUsed is how many of the reply's words after the first have gone to %s and %S.
	wordsUsed int
}

// Report returns the request for an event, if the mask asks for it.
func (s Subscription) Report(event bus.Event) (request callback.Request, wanted bool) {
	// A publisher on the bus may have written the URL.
	if checkStart(s.URL) != nil {
		return request, false
	}
	r := report{Subscription: s, event: event}
	r.status, r.reply = r.judge()
	askedBy := r.status
	if r.status == smscRefused {
		askedBy |= undelivered // Kannel tells whoever asked about either failure
	}
	if status(s.Mask)&askedBy == 0 {
		return request, false
	}
	return callback.Request{URL: r.expand()}, true
}

// An event has the SMSC's status and a bad receipt's text only in its detail.
var (
	refusalDetail = regexp.MustCompile(`\(0x([0-9A-F]{8})\): (.*)`)
	receiptDetail = regexp.MustCompile(`^the receipt for [^"]* says (\w+): (".*")$`)
	// Kannel tells an expiry from another failure only by the receipt's TLVs.
	byTextDetail = regexp.MustCompile(`^[^"]*, by its text, says `)
)

// judge returns no status for an event that Kannel would not report.
func (r *report) judge() (status, string) {
	switch e := r.event; {
	case e.State == bus.Retrying:
		return 0, ""
	case e.State == bus.Submitted:
		return smscAccepted, "ACK/"
	case e.State == bus.Delivered:
		return delivered, r.receipt("001", "DELIVRD")
	case e.State == bus.Expired && e.Reason == bus.Undeliverable && !byTextDetail.MatchString(e.Detail):
		return expired, r.badReceipt()
	case e.Reason == bus.Undeliverable, e.State == bus.Unknown && receiptDetail.MatchString(e.Detail):
		return undelivered, r.badReceipt()
	case e.State == bus.Unknown && e.Reason == bus.NoReceipt:
		return 0, "" // silence is no failure
	}
	if match := refusalDetail.FindStringSubmatch(r.event.Detail); match != nil {
		return smscRefused, "NACK/0x" + strings.ToLower(match[1]) + "/" + match[2]
	}
	return smscRefused, "NACK/" + string(r.event.State)
}

// badReceipt is the SMSC's own text, where the receipt had one.
func (r *report) badReceipt() string {
	match := receiptDetail.FindStringSubmatch(r.event.Detail)
	if match == nil {
		return r.receipt("000", "UNDELIV")
	}
	text, err := strconv.Unquote(match[2])
	if err != nil || text == "" {
		return r.receipt("000", match[1])
	}
	return text + " text:" // events leave out this last field, which clients may expect
}

// receipt has the form of SMPP 3.4's appendix B, which clients parse.
func (r *report) receipt(count, state string) string {
	const layout = "0601021504"
	return fmt.Sprintf("id:%s sub:001 dlvrd:%s submit date:%s done date:%s stat:%s err:000 text:",
		r.smscID(), count, time.Unix(r.Accepted, 0).UTC().Format(layout), r.event.Time.UTC().Format(layout), state)
}

// smscID is the first segment's, the only one that Kannel reports.
func (r *report) smscID() string {
	if len(r.event.SMSCIDs) == 0 {
		return ""
	}
	return r.event.SMSCIDs[0]
}
