package e2e

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/pushd/pushd/internal/testing/rig"
)

// rawPublish is a message as a raw client may write it.
type rawPublish struct {
	Start    string   // the first line
	Lines    []string // in any order, among them perhaps a good Push-To
	End      string
	Deferred bool
	Body     rawBody
	Spare    int // octets left below max_payload by a rawBodyLargest
	Copies   int
}

type rawBody int

const (
	rawBodyValid rawBody = iota
	rawBodyEmpty
	rawBodyLargest
)

// rawTransaction is the transaction id of every rawBodyValid.
const rawTransaction = "raw"

func (p rawPublish) String() string {
	return fmt.Sprintf("%d x %q %.80q %q, deferred %v, body %d, spare %d", p.Copies, p.Start, p.Lines, p.End, p.Deferred, p.Body, p.Spare)
}

func (p rawPublish) encode(t *testing.T) (header string, body []byte) {
	lines := []string{p.Start}
	if p.Deferred {
		lines = append(lines, "Push-Not-Before: "+time.Now().Add(700*time.Millisecond).Format(time.RFC3339Nano))
	}
	header = strings.Join(append(lines, p.Lines...), "\r\n") + p.End
	switch p.Body {
	case rawBodyValid:
		body = rig.Notification(t, rawTransaction, rig.OneSegment)
	case rawBodyLargest:
		body = make([]byte, max(leastMaxPayload-len(header)-p.Spare, 0))
	}
	return header, body
}

// mostly draws usual three times in four, so that many publishes have only one
// oddity and get far.
func mostly[T any](usual T, others ...T) *rapid.Generator[T] {
	return rapid.SampledFrom(append(slices.Repeat([]T{usual}, 3*len(others)), others...))
}

var rawPublishes = rapid.Custom(func(t *rapid.T) rawPublish {
	lines := rapid.SliceOfN(rawLines, 0, 3).Draw(t, "lines")
	lines = append(lines, mostly("Push-To: "+handset, "X-No: address").Draw(t, "address"))
	copies := mostly(1, 2, 30).Draw(t, "copies")
	if copies > 1 {
		lines = append(lines, "Push-Id: shared")
	}
	return rawPublish{
		Start: mostly("NATS/1.0",
			"NATS/1.0 503", "NATS/1.0 404 No Messages", "NATS/1.0 408 Request Timeout", "NATS/1.0 409 Consumer Deleted",
			"NATS/1.0 100 Idle Heartbeat", "NATS/1.0 5", "NATS/1.0x", "HTTP/1.1 200 OK", "",
		).Draw(t, "start"),
		Lines:    rapid.Permutation(lines).Draw(t, "order"),
		End:      mostly("\r\n\r\n", "\r\n", "\n\n", "", "\r\n\r\nmore").Draw(t, "end"),
		Deferred: rapid.Bool().Draw(t, "deferred"),
		Body:     mostly(rawBodyValid, rawBodyEmpty, rawBodyLargest).Draw(t, "body"),
		Spare:    rapid.IntRange(0, 300).Draw(t, "spare"),
		Copies:   copies,
	}
})

var rawLines = rapid.OneOf(rawFields, rawFields, rawForgeries, rawMalformed)

var rawFields = rapid.Custom(func(t *rapid.T) string {
	line := rawNames.Draw(t, "name") + ": " + rawValues.Draw(t, "value")
	times := mostly(1, 2, 1000).Draw(t, "times")
	const room = 65_000 // JetStream refuses a longer block
	times = max(min(times, room/len(line+"\r\n")), 1)
	return strings.Join(slices.Repeat([]string{line}, times), "\r\n")
})

// rawNames leaves out the headers whose valid values would keep a push from
// ending soon, or from being read as a notification.
var rawNames = rapid.OneOf(
	rapid.SampledFrom([]string{
		"Push-Campaign Id", "Push-\x00", "Push-\xff\xfe", "Push-ä", "Push-(a)", "Push-\ta", "Push-a\rb", "Push-", "Push-To ", " Push-To", "X-Other",
	}),
	rapid.SampledFrom([]string{
		"Push-To", "push-to", "Push-Id", "Nats-Msg-Id", "nats-msg-id", "Push-Origin", "Push-From", "Push-Smsc", "Push-Callback", "Push-App-Id", "Content-Type",
	}),
	rapid.Map(rawOctets, func(name string) string { return "Push-" + name }),
	rawOctets,
)

var rawOctets = rapid.Map(rapid.SliceOfN(rapid.Byte(), 0, 12), func(octets []byte) string { return string(octets) })

var rawValues = rapid.OneOf(
	rapid.SampledFrom([]string{"7", "", " ", "\x00", "\xff\xc0", "a\rb", "a\nb", "a.b > *", `"\`}),
	rawOctets,
	rawLongValues,
	rapid.Map(rawLongValues, func(data string) string { return `{"kind":"own","url":"http://127.0.0.1/","data":"` + data + `"}` }),
)

// rawLongValues lie around the limits, and most of them swell when escaped.
var rawLongValues = rapid.Custom(func(t *rapid.T) string {
	octet := rapid.SampledFrom([]string{"<", "x", "\x00", "\xff", "%"}).Draw(t, "octet")
	length := rapid.SampledFrom([]int{128, 129, 4000, 8000, 8192, 50_000, 64_900}).Draw(t, "length")
	return strings.Repeat(octet, length)
})

// rawForgeries are headers that mean something to the server, to its clients or
// to pushd's own records.
var rawForgeries = rapid.SampledFrom([]string{
	"Status: 404", "Status: 503", "Status: 100", "Status: 409\r\nDescription: Consumer Deleted",
	"Nats-Sequence: 1", "Nats-Sequence: 18446744073709551615", "Nats-Sequence: x", "Nats-Subject: pushd.receipts",
	"Nats-Stream: PUSH_STATUS", "Nats-Time-Stamp: 1970-01-01T00:00:00Z", "Nats-Last-Sequence: 9", "Nats-Num-Pending: 0",
	"Nats-Expected-Stream: PUSH_QUEUE", "Nats-Expected-Last-Sequence: 0", "Nats-TTL: 1", "Nats-Rollup: all", "Nats-Pin-Id: 1",
	`Pushd-Progress: {"format":99}`, `Pushd-Progress: {"format":1,"subject":"push.submit","sequence":1}`, "Pushd-Progress: {",
	"Pushd-Target: push.submit", "Pushd-Target: nowhere", "Pushd-Due: 9999-01-01T00:00:00Z", "Pushd-Leave: 9999-01-01T00:00:00Z",
})

var rawMalformed = rapid.SampledFrom([]string{
	"", "no colon", ":", ": no name", " folded", "\x00", "\n", "\r", "NATS/1.0 503",
	"Push-Expires: \xff", "Push-Not-Before: \x00", "Push-Resend: ,", "Push-Ports: ,",
})
