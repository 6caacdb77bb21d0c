package explain_test

import (
	"maps"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/pushd/pushd/internal/testing/peers"
	"github.com/pushd/pushd/internal/tool/explain"
	"github.com/pushd/pushd/sms"
)

const (
	reportEnd    = "6210203040500A 6210203040600A 46"
	statusReport = "06 07 05912143F5" + reportEnd
)

func TestAStatusReportIsFoundInAnyForm(t *testing.T) {
	for _, input := range []string{
		statusReport,
		"00" + statusReport + "07",
		"+CDS: 22\r\n0791447700090000" + statusReport + "\r\nAT+CNMA\r\nOK",
		"AT+CMGR=1\r\n+CMGR: 1,,22\r\n00" + statusReport + strings.Repeat("FF", 150) + "\r\nOK",
		"+CMGL: 1,1,,22\r\n" + statusReport + "\r\n+CMGL: 2,1,,22\r\n00" + statusReport + "04 02 C834\r\nOK",
	} {
		r, err := explain.Pasted([]byte(input), "")
		if err != nil || r.Problem != nil || len(r.Notes) > 0 {
			t.Fatalf("%q: %v, %+v", input, err, r)
		}
		if field(r, "TP-DT").Value != "2026-01-02T03:04:06-05:00" || field(r, "TP-ST").Meaning != "failed: the validity period expired" {
			t.Errorf("%q: %+v", input, r)
		}
	}
}

func TestOthersReadOurStatusReport(t *testing.T) {
	taken := time.Date(2026, 1, 2, 3, 4, 5, 0, time.UTC)
	report := sms.StatusReport{
		ForCommand: true, Reference: 200, Recipient: must(sms.ParseAddress(handset)), Timestamp: taken, Discharged: taken.Add(time.Minute),
		Status: 0x46, HasCoding: true, Content: sms.Content{ProtocolID: 1, Data: []byte{0xC8, 0x34}, Septets: 2},
	}
	t.Run("tshark", func(t *testing.T) {
		want := peers.Row{
			"gsm_sms.tp-mti": "2", "gsm_sms.tp-srq": "1", "gsm_sms.tp-mr": "200", "gsm_sms.tp-ra": handset[1:], "gsm_sms.scts.minutes": "4,5",
			"gsm_sms.dis_field.st_error": "2", "gsm_sms.dis.field_st_reason": "6", "gsm_sms.tp-pid": "1", "gsm_sms.sms_text": "Hi",
		}
		asked := slices.AppendSeq([]string{"_ws.malformed"}, maps.Keys(want))
		if got := peers.TsharkAs(t, "gsm_sms", [][]byte{must(report.AppendBinary(nil))}, asked...)[0]; !maps.Equal(got, want) {
			t.Errorf("got %v, want %v", got, want)
		}
	})
	t.Run("Gammu", func(t *testing.T) {
		report.HasCoding, report.Content = false, sms.Content{}
		read, _ := peers.GammuTPDUs(t, [][]byte{must(report.AppendBinary(must(sms.AppendSMSC(nil, centre))))})
		if got := read[0]; got.Type != "Status_Report" || got.Number != handset || got.SMSC != centre.String() || string(got.Payload) != "Failed" {
			t.Errorf("got %+v", got)
		}
	})
}
