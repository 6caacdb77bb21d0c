package e2e

import (
	"bytes"
	"fmt"
	"maps"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/testing/peers"
	"github.com/pushd/pushd/internal/testing/rig"
	"github.com/pushd/pushd/mms"
	"github.com/pushd/pushd/smpp"
	"github.com/pushd/pushd/smpp/smpptest"
)

// submitsTo returns the submits for one number, in the order of arrival.
func submitsTo(smsc *rig.SMSC, to string) []*smpptest.Submit {
	return slices.DeleteFunc(slices.Clone(smsc.Submits()), func(s *smpptest.Submit) bool {
		return s.Message.Destination.Addr != strings.TrimPrefix(to, "+")
	})
}

func TestTsharkReadsEachFramingAtEachBoundary(t *testing.T) {
	t.Parallel()
	const alone, binaryHeader, textHeader = 133, 6, 37
	for _, c := range []struct {
		framing, contentType, dcs string
		header, perSegment        int
	}{
		{"udh", "binary", "0x04", binaryHeader, 128},
		{"udh16", "binary", "0x04", binaryHeader, 127},
		{"sar", "binary", "0x04", binaryHeader, 127},
		{"payload", "binary", "0x04", binaryHeader, 127},
		{"udh", "text", "0xf5", textHeader, 128},
	} {
		t.Run(c.framing+" "+c.contentType, func(t *testing.T) {
			t.Parallel()
			d, smsc := start(t, smpptest.Config{}, rig.Settings{"SMSC_FRAMING": c.framing, "SMSC_CONTENT_TYPE": c.contentType, "SMSC_DCS": c.dcs})
			segmentsBySize := map[int]int{alone: 1, alone + 1: 2, 10 * c.perSegment: 10}
			for n := 2; n < 10; n++ {
				segmentsBySize[n*c.perSegment], segmentsBySize[n*c.perSegment+1] = n, n+1
			}
			var pushes []bus.Push
			for size := range segmentsBySize {
				pushes = append(pushes, notification(t, strconv.Itoa(size), fmt.Sprintf("+44770090%04d", size), size-c.header))
			}
			d.Publish(pushes...)
			d.Publish(notification(t, "over", handset, 10*c.perSegment+1-c.header))
			if event := d.WaitEvent("over", bus.Rejected); event.Reason != bus.TooLarge {
				t.Errorf("one octet too many: %+v", event)
			}
			smsc.WaitArrivals(len(pushes))

			var pdus [][]byte
			completes := map[int]bus.Push{}
			for _, push := range pushes {
				submits, want := submitsTo(smsc, push.To), segmentsBySize[len(push.Body)+c.header]
				if c.framing == "payload" {
					want = 1
				}
				if len(submits) != want {
					t.Fatalf("%s octets took %d submits, want %d", push.ID, len(submits), want)
				}
				for _, submit := range submits {
					pdus = append(pdus, submit.Raw)
				}
				completes[len(pdus)-1] = push
			}
			source, destination := "gsm_sms.originator_port", "gsm_sms.destination_port"
			inEach := peers.Row{source: "9200", destination: "2948", "smpp.data_coding": c.dcs}
			if !strings.HasPrefix(c.framing, "udh") {
				source, destination = "smpp.source_port", "smpp.destination_port"
				inEach = peers.Row{source: "0x23f0", destination: "0x0b84", "smpp.data_coding": c.dcs}
			}
			rows := peers.TsharkSMPP(t, pdus, source, destination, "smpp.data_coding", "wsp.header.content_type", "wsp.header.x_wap_application_id",
				"mmse.message_type", "mmse.transaction_id", "mmse.message_size", "mmse.content_location", "_ws.malformed")
			for i, row := range rows {
				want := maps.Clone(inEach)
				if push, isLast := completes[i]; isLast {
					maps.Copy(want, peers.Row{
						"wsp.header.content_type": "application/vnd.wap.mms-message", "wsp.header.x_wap_application_id": "x-wap-application:mms.ua",
						"mmse.message_type": "0x82", "mmse.transaction_id": push.ID, "mmse.message_size": "30000",
						"mmse.content_location": string(push.Body[bytes.Index(push.Body, []byte("http:")) : len(push.Body)-1]),
					})
				}
				if !maps.Equal(row, want) {
					t.Fatalf("submit %d: tshark read\n%v, want\n%v", i, row, want)
				}
			}
		})
	}
}

func TestGammuReadsWhatTheDaemonSends(t *testing.T) {
	t.Parallel()
	d, smsc := start(t, smpptest.Config{}, rig.Settings{"SMSCS": "a,b", "SMSC_B_FRAMING": "udh16", "SMSC_B_DCS": "0xF5", "SMSC_B_CONTENT_TYPE": "text"})
	for i, c := range []struct {
		account string
		path    int
	}{{"a", 1}, {"a", 150}, {"b", 1}, {"b", 150}} {
		want := peers.MMSIndicator{
			Address: "http://mmsc.example/" + strings.Repeat("m", c.path), Title: "Hello",
			Sender: "+447700900456/TYPE=PLMN", Class: "Personal", MessageSize: 30_000,
		}
		pdu, err := mms.Encode(&mms.NotificationInd{
			TransactionID: "t", From: mms.NewText(want.Sender), Subject: mms.NewText(want.Title),
			Size: 30_000, Expiry: mms.After(time.Hour), ContentLocation: want.Address,
		})
		rig.Must(t, err)
		to := fmt.Sprint("+44770090000", i)
		d.Publish(bus.Push{To: to, SMSC: c.account, Body: pdu})
		smsc.WaitArrivals(i + 1)
		submits := submitsTo(smsc, to)
		var segments [][]byte
		for _, submit := range submits {
			segments = append(segments, submit.Message.ShortMessage)
		}
		if got, _ := peers.Gammu(t, submits[0].Message.Source.Addr, submits[0].Message.DataCoding, segments); got != want {
			t.Errorf("%+v: Gammu shows %+v, want %+v", c, got, want)
		}
	}
}

func TestSubmitFieldsFollowTheAccount(t *testing.T) {
	t.Parallel()
	d, smsc := start(t, smpptest.Config{}, rig.Settings{
		"SMSCS": "plain,operator,bare", "SMSC_BARE_VALIDITY": "none", "SMSC_BARE_RECEIPTS": "none", "SMSC_BARE_COUNTRY_CODE": "44",
		"SMSC_OPERATOR_VALIDITY": "relative", "SMSC_OPERATOR_MODE": "store-and-forward", "SMSC_OPERATOR_SERVICE_TYPE": "WAP",
		"SMSC_OPERATOR_SOURCE_TON": "3", "SMSC_OPERATOR_SOURCE_NPI": "9", "SMSC_OPERATOR_DEST_TON": "2", "SMSC_OPERATOR_DEST_NPI": "8",
		"SMSC_OPERATOR_TLVS": "0x1400=616263",
	})
	// send returns the one submit of a push, less its octets.
	send := func(push bus.Push) (smpp.Message, time.Time) {
		before := len(smsc.Arrivals())
		push.Body = rig.Notification(t, "t", rig.OneSegment)
		d.Publish(push)
		smsc.WaitArrivals(before + 1)
		submit := smsc.Submits()[before]
		m := submit.Message
		m.ShortMessage = nil
		return m, submit.Time
	}
	expect := func(got, want smpp.Message) {
		t.Helper()
		if !reflect.DeepEqual(got, want) {
			t.Errorf("got  %+v\nwant %+v", got, want)
		}
	}
	international := smpp.Address{TON: 1, NPI: 1, Addr: handset[1:]}

	expires := time.Now().Add(time.Hour).UTC()
	got, _ := send(bus.Push{To: "+44-7700-900123/TYPE=PLMN", SMSC: "plain", Expires: expires})
	expect(got, smpp.Message{
		Source: smpp.Address{NPI: 1, Addr: "12345"}, Destination: international, ESMClass: 0x40,
		ValidityPeriod: expires.Format("060102150405") + "000+", RegisteredDelivery: 1, DataCoding: 4,
	})

	got, _ = send(bus.Push{To: "07700900123", SMSC: "bare", From: "MMSC"})
	expect(got, smpp.Message{Source: smpp.Address{TON: 5, Addr: "MMSC"}, Destination: international, ESMClass: 0x40, DataCoding: 4})

	// The PDU's own 72 hours count from the publish.
	for account, suffix := range map[string]string{"plain": "+", "operator": "R"} {
		earliest := time.Now().Add(72*time.Hour - 2*time.Second)
		got, at := send(bus.Push{To: handset, SMSC: account})
		ends, err := smpp.ParseTime(got.ValidityPeriod, at)
		if err != nil || !strings.HasSuffix(got.ValidityPeriod, suffix) || ends.Before(earliest) || ends.After(at.Add(72*time.Hour)) {
			t.Errorf("%s: validity %q ends at %v, %v", account, got.ValidityPeriod, ends, err)
		}
		if account == "operator" {
			expect(got, smpp.Message{
				ServiceType: "WAP", Source: smpp.Address{TON: 3, NPI: 9, Addr: "12345"}, Destination: smpp.Address{TON: 2, NPI: 8, Addr: handset[1:]},
				ESMClass: 0x43, ValidityPeriod: got.ValidityPeriod, RegisteredDelivery: 1, DataCoding: 4, TLVs: []smpp.TLV{{Tag: 0x1400, Value: []byte("abc")}},
			})
		}
	}
}
