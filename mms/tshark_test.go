package mms_test

import (
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/pushd/pushd/internal/testing/peers"
	"github.com/pushd/pushd/internal/testing/samples"
	"github.com/pushd/pushd/mms"
)

// tsharkOctets are the headers that tshark gives as their one octet.
var tsharkOctets = map[string]string{
	"X-Mms-Message-Type": "message_type", "X-Mms-Delivery-Report": "delivery_report", "X-Mms-Message-Class": "message_class.id",
	"X-Mms-Priority": "priority", "X-Mms-Read-Report": "read_report", "X-Mms-Report-Allowed": "report_allowed",
	"X-Mms-Response-Status": "response_status", "X-Mms-Sender-Visibility": "sender_visibility", "X-Mms-Status": "status",
	"X-Mms-Retrieve-Status": "retrieve_status", "X-Mms-Read-Status": "read_status", "X-Mms-Reply-Charging": "reply_charging",
}

var tsharkTexts = map[string]string{
	"X-Mms-Transaction-ID": "transaction_id", "X-Mms-MMS-Version": "mms_version", "Message-ID": "message_id",
	"From": "from", "To": "to", "Cc": "cc", "Bcc": "bcc", "Subject": "subject", "Date": "date",
	"X-Mms-Content-Location": "content_location", "X-Mms-Message-Size": "message_size",
	"X-Mms-Response-Text": "response_text", "X-Mms-Retrieve-Text": "retrieve_text",
	"X-Mms-Reply-Charging-ID": "reply_charging_id", "X-Mms-Reply-Charging-Size": "reply_charging_size",
	"X-Mms-Previously-Sent-By": "previously_sent_by.address", "X-Mms-Applic-ID": "header.string",
}

var tsharkTimes = map[string]string{
	"X-Mms-Expiry": "expiry", "X-Mms-Delivery-Time": "delivery_time", "X-Mms-Reply-Charging-Deadline": "reply_charging_deadline",
}

var (
	fieldNotes = regexp.MustCompile(`( ?\((charset|octets) [^)]*\))+$`)
	// tshark ignores charsets, so only the ASCII of a text can be compared.
	beyondASCII = regexp.MustCompile(`[^ -~]+`)
)

// asTsharkRow is what tshark should make of a PDU, going by Dissect and Decode.
func asTsharkRow(t *testing.T, pdu []byte) peers.Row {
	t.Helper()
	row := peers.Row{"wsp.header.content_type": "application/vnd.wap.mms-message"}
	add := func(name, value string) {
		if before, ok := row[name]; ok {
			value = before + "," + value
		}
		row[name] = value
	}
	fields, err := mms.Dissect(pdu)
	if err != nil {
		t.Fatal(err)
	}
	for _, f := range fields {
		value, form := fieldNotes.ReplaceAllString(f.Value, ""), ".abs"
		if date, err := time.Parse(time.RFC3339, value); err == nil {
			value = date.Format("Jan _2, 2006 15:04:05.000000000 UTC")
		} else if delay, err := time.ParseDuration(value); err == nil && tsharkTimes[f.Name] != "" {
			value, form = fmt.Sprintf("%.9f", delay.Seconds()), ".rel"
		}
		switch {
		case f.Depth > 0, f.Name == "Content-Type", f.Name == "Stray octets":
		case tsharkOctets[f.Name] != "":
			add("mmse."+tsharkOctets[f.Name], fmt.Sprintf("0x%02x", pdu[f.Offset+1]))
		case tsharkTimes[f.Name] != "":
			add("mmse."+tsharkTimes[f.Name]+form, value)
		case f.Name == "X-Mms-Previously-Sent-By":
			_, address, _ := strings.Cut(value, ", ")
			add("mmse."+tsharkTexts[f.Name], address)
		case f.Name == "X-Mms-Previously-Sent-Date":
			count, _, _ := strings.Cut(value, ", ")
			add("mmse.previously_sent_date.forward_count", count)
		case tsharkTexts[f.Name] != "":
			add("mmse."+tsharkTexts[f.Name], strings.Replace(value, "(insert address)", "<insert address>", 1))
		case pdu[f.Offset] < 0x80:
			add("mmse.ffheader", f.Name)
		default:
			t.Errorf("%s is not compared", f.Name)
		}
	}
	switch p, _ := mms.Decode(pdu); p := p.(type) {
	case *mms.SendReq:
		addTsharkBody(p.Body, add)
	case *mms.RetrieveConf:
		addTsharkBody(p.Body, add)
	}
	return row
}

var tsharkParams = map[string]string{"charset": "charset", "name": "name", "start": "start", "type": "upart.type"}

func addTsharkBody(b mms.Body, add func(name, value string)) {
	add("wsp.header.content_type", b.ContentType.Media)
	for _, p := range b.ContentType.Params {
		add("wsp.parameter."+tsharkParams[p.Name], p.Value)
	}
	for i, p := range b.Parts {
		add("wsp.multipart", fmt.Sprint(i+1))
		addTsharkBody(p.Body, add)
		if p.ContentID != "" {
			add("wsp.header.content_id", p.ContentID)
		}
		if p.ContentLocation != "" {
			add("wsp.header.content_location", p.ContentLocation)
		}
	}
}

func TestTsharkAgrees(t *testing.T) {
	all := samples.MMS(t)
	for _, tt := range otherTypes {
		all = append(all, samples.Sample{Name: tt.pdu.Type().String(), Octets: wire(tt.octets)})
	}
	// tshark gives up at the stray octets of one, and at any PDU that ends in 95 84.
	malformed := []string{"sailfish-ni-trailing-bytes", "sailfish-notifyresp"}

	var pdus [][]byte
	var wanted []peers.Row
	names := map[string]bool{"_ws.malformed": true, "mmse.read_reply": true}
	for i, s := range all {
		pdus, wanted = append(pdus, s.Octets), append(wanted, asTsharkRow(t, s.Octets))
		for name := range wanted[i] {
			names[name] = true
		}
	}
	for i, got := range peers.TsharkMMS(t, pdus, slices.Collect(maps.Keys(names))...) {
		if slices.Contains(malformed, all[i].Name) {
			delete(got, "_ws.malformed")
		}
		if value, ok := got["mmse.read_reply"]; ok { // the header's name in MMS 1.0
			got["mmse.read_report"] = value
			delete(got, "mmse.read_reply")
		}
		if all[i].Name == "pymsg-sr-openwave" { // tshark has no field for a parameter that is spelled out
			delete(wanted[i], "wsp.parameter.charset")
		}
		for name := range names {
			theirs, ours := beyondASCII.ReplaceAllString(got[name], ""), beyondASCII.ReplaceAllString(wanted[i][name], "")
			switch name {
			case "wsp.header.content_id":
				theirs = strings.ReplaceAll(theirs, `"`, "")
			case "wsp.parameter.charset":
				theirs = strings.ToLower(theirs)
			}
			if theirs != ours {
				t.Errorf("%s: %s is %q for tshark and %q for us", all[i].Name, name, got[name], wanted[i][name])
			}
		}
	}
}

func TestSampleTextsThatTsharkCannotRead(t *testing.T) {
	for name, want := range map[string]string{
		"pymsg-sr-27d0":           "Angående art-tillhörighet",
		"sailfish-rc-broken-part": "의료보조금 지급 안내",
	} {
		fields, err := mms.Dissect(samples.Named(t, name).Octets)
		if i := slices.IndexFunc(fields, func(f mms.Field) bool { return f.Name == "Subject" }); err != nil || !strings.HasPrefix(fields[i].Value, want) {
			t.Errorf("%s: got %+v, %v", name, fields, err)
		}
	}
}
