package e2e

import (
	"cmp"
	"fmt"
	"net/http"
	"net/url"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/pushd/pushd/dcs"
	"github.com/pushd/pushd/internal/testing/rig"
	phones "github.com/pushd/pushd/internal/tool/handset"
	"github.com/pushd/pushd/smpp/smpptest"
	"github.com/pushd/pushd/sms"
	"github.com/pushd/pushd/wsppush"
)

const (
	wappushPath = "/wappush"

	// In a request these stand for the row's number, and for the host of its reports.
	rowNumber = "NUMBER"
	rowHost   = "HOST"
)

type kannelRequest struct {
	sendsmsRequest
	path string
}

// kannelBench is what surrounds one gateway: its client, its SMSC and the host of its reports.
type kannelBench struct {
	t       *testing.T
	table   []kannelCase
	smsc    *smpptest.Server
	host    *dlrHost
	answers [][]string // by row
}

// numberOfRow tells whose a submit or a report is. A row may add digits on either side.
func numberOfRow(row int) string { return fmt.Sprintf("447700900%03d", row) }

func startKannelBench(t *testing.T, table []kannelCase) *kannelBench {
	t.Helper()
	// Both gateways get the same ids.
	counts := map[string]int{}
	script := func(submit *smpptest.Submit) (action smpptest.Action) {
		to := submit.Message.Destination.Addr
		for row, c := range table {
			if strings.Contains(to, numberOfRow(row)) {
				action = c.fate
			}
		}
		counts[to]++
		action.ID = fmt.Sprintf("a%sb%d", to, counts[to])
		return action
	}
	smsc, err := smpptest.Start(smpptest.Config{Script: script, Record: true})
	rig.Must(t, err)
	t.Cleanup(func() { smsc.Close() })
	return &kannelBench{t: t, table: table, smsc: smsc, host: startDLRHost(t, nil), answers: make([][]string, len(table))}
}

func (b *kannelBench) send(smsURL, papURL string) {
	for row, c := range b.table {
		fill := strings.NewReplacer(rowNumber, numberOfRow(row), rowHost, b.host.addr+"/"+numberOfRow(row)).Replace
		for _, request := range c.requests {
			filled := sendsmsRequest{method: request.method, query: fill(request.query), body: fill(request.body), header: http.Header{}}
			for name, values := range request.header {
				filled.header.Set(name, fill(values[0]))
			}
			endpoint := smsURL + request.path
			if request.path == wappushPath {
				endpoint = papURL + request.path
			}
			answer, _ := filled.send(b.t, endpoint)
			if request.path == wappushPath && answer.status == http.StatusAccepted {
				answer.body = papSummary([]byte(answer.body))
			}
			b.answers[row] = append(b.answers[row], fmt.Sprintf("%d %s", answer.status, answer.body))
		}
	}
}

func (b *kannelBench) outcome(row int) string {
	var reports []string
	for _, uri := range b.host.seen() {
		if strings.HasPrefix(uri, "/"+numberOfRow(row)) {
			reports = append(reports, "report "+b.report(uri))
		}
	}
	slices.Sort(reports)
	lines := strings.Join(slices.Concat(b.answers[row], b.messages(row), reports), "\n") + "\n"
	return strings.NewReplacer(numberOfRow(row), rowNumber, b.host.addr, rowHost).Replace(lines)
}

// messages joins a row's submits as a handset would.
func (b *kannelBench) messages(row int) (lines []string) {
	var reassembler sms.Reassembler
	codings := map[string][]byte{}
	for _, submit := range b.smsc.Submits() {
		m := &submit.Message
		if !strings.Contains(m.Destination.Addr, numberOfRow(row)) {
			continue
		}
		data, err := phones.UserData(m)
		rig.Must(b.t, err)
		parties := fmt.Sprintf("from %s to %s", writtenAddress(m.Source.TON, m.Source.Addr), writtenAddress(m.Destination.TON, m.Destination.Addr))
		codings[parties] = append(codings[parties], m.DataCoding)
		add := reassembler.Add
		if dcs.DecodeSMS(m.DataCoding).Alphabet == dcs.GSM7 {
			add = reassembler.AddSeptets
		}
		message, complete, err := add(parties, data)
		rig.Must(b.t, err)
		switch view := b.table[row].view; {
		case complete && view != nil:
			lines = append(lines, fmt.Sprintf("sent %s coding %02X: %s", parties, m.DataCoding, view(b.t, submit, message)))
		case complete:
			lines = append(lines, fmt.Sprintf("sent %s coding % X: %s", parties, codings[parties], octetsView(message)))
		}
	}
	slices.Sort(lines)
	return lines
}

func writtenAddress(ton uint8, addr string) string {
	const international = 1
	if ton == international {
		return "+" + addr
	}
	return addr
}

// payloadView describes a whole message, whose last submit is given.
type payloadView func(t *testing.T, last *smpptest.Submit, message sms.Message) string

func octetsView(message sms.Message) string {
	if ports, addressed := message.Header.Ports(); addressed {
		return fmt.Sprintf("ports %d,%d %x", ports.Destination, ports.Source, message.Payload)
	}
	return fmt.Sprintf("%+q", message.Payload)
}

// fieldsView shows the fields of a submit that a gateway chooses.
func fieldsView(_ *testing.T, last *smpptest.Submit, _ sms.Message) string {
	m := last.Message
	return fmt.Sprintf("ton=%d priority=%d validity=%t scheduled=%t receipt=%d pid=%d",
		m.Destination.TON, m.Priority, m.ValidityPeriod != "", m.ScheduleDeliveryTime != "", m.RegisteredDelivery&3, m.ProtocolID)
}

func decodedPush(t *testing.T, message sms.Message) wsppush.Push {
	t.Helper()
	push, err := wsppush.Decode(message.Payload)
	rig.Must(t, err)
	return push
}

// contentView leaves out what a gateway chooses of a WSP push that it makes itself.
func contentView(t *testing.T, _ *smpptest.Submit, message sms.Message) string {
	push := decodedPush(t, message)
	ports, _ := message.Header.Ports()
	return fmt.Sprintf("port %d %s %s %x", ports.Destination, push.ContentType.MediaType(), push.AppID, push.Body)
}

// reportVaries is the parts of %A that depend on the time, or that the docs list
// as different: a receipt's echo of the message, and a refusal's wording.
var reportVaries = regexp.MustCompile(`(?s)(date:)\d{10}|( text:).*|(^NACK/0x\w+/).*`)

// report shows a report's query, decoded. It checks t, T and I, which cannot be compared.
func (b *kannelBench) report(uri string) string {
	_, query, _ := strings.Cut(uri, "?")
	values, _ := url.ParseQuery(query) // a malformed pair is shown as it came
	if values.Has("t") {
		when, err := time.Parse(time.DateTime, values.Get("t"))
		if err != nil || fmt.Sprint(when.Unix()) != values.Get("T") || values.Get("I") == "" {
			return "with a bad time or id: " + uri
		}
	}
	var shown []string
	for pair := range strings.SplitSeq(query, "&") {
		name, written, _ := strings.Cut(pair, "=")
		value := cmp.Or(values.Get(name), written)
		if name == "A" {
			value = reportVaries.ReplaceAllString(value, "$1$2$3")
		}
		if !slices.Contains([]string{"t", "T", "I"}, name) {
			shown = append(shown, name+"="+strings.Trim(fmt.Sprintf("%+q", value), `"`))
		}
	}
	return strings.Join(shown, " ")
}
