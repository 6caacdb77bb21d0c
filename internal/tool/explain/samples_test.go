package explain_test

import (
	"bytes"
	"encoding/hex"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/pushd/pushd/internal/testing/peers"
	"github.com/pushd/pushd/internal/testing/samples"
	"github.com/pushd/pushd/internal/tool/explain"
)

func TestSamplesDecodeAndComeBack(t *testing.T) {
	for _, s := range samples.All(t) {
		t.Run(s.Name, func(t *testing.T) {
			forms := map[string][]byte{s.Layer: s.Octets}
			if s.Layer == "tpdu-smsc-prefixed" {
				forms = map[string][]byte{"smsc-tpdu": s.Octets, "bare-tpdu": s.Octets[1+s.Octets[0]:]}
			}
			for layer, pdu := range forms {
				r := decoded(t, pdu)
				if r.Layers[0].ReadAs != layer || r.Problem != nil {
					t.Fatalf("read as %s with problem %+v, want %s", r.Layers[0].ReadAs, r.Problem, layer)
				}
				if partial := strings.HasSuffix(s.Name, "of2"); partial != r.Incomplete || partial != strings.Contains(remarks(r), "of 2 is missing") {
					t.Errorf("incomplete is %v: %s", r.Incomplete, remarks(r))
				}
				if got := field(r, "X-Mms-Message-Type").Value; !r.Incomplete && strings.HasPrefix(s.Type, "M-") && got != s.Type {
					t.Errorf("type %q, want %q", got, s.Type)
				}
				if binary := must(explain.Pasted(pdu, "")); binary.Checksum != r.Checksum {
					t.Errorf("as binary it reads as %s", binary.Form)
				}
				if back := encoded(must(throughJSON(r)), "", explain.Options{}); len(back) != 1 || !bytes.Equal(back[0], pdu) {
					t.Errorf("came back as %X", back)
				}
			}
		})
	}
}

func TestCapturedSegmentsJoinIntoXML(t *testing.T) {
	r := decoded(t, samples.Named(t, "pymsg-si-vodafone-de-2of2").Octets, samples.Named(t, "pymsg-si-vodafone-de-1of2").Octets)
	document := r.Layers[len(r.Layers)-1]
	theirs := peers.WBXMLToXML(t, must(hex.DecodeString(document.Octets)))
	if href := `href="` + field(r, "href").Value + `"`; !strings.Contains(theirs, href) || !strings.Contains(document.XML, href) {
		t.Errorf("%s is not in both:\n%s\n%s", href, document.XML, theirs)
	}
}

func octetsAt(t *testing.T, layer string) (pdus [][]byte) {
	for _, s := range samples.All(t) {
		if s.Layer == layer {
			pdus = append(pdus, s.Octets)
		}
	}
	return pdus
}

func TestWSPAgreesWithTshark(t *testing.T) {
	pdus := octetsAt(t, "wsp")
	numbers := map[string]string{"wsp.TID": "Transaction id", "wsp.headers_length": "Headers length", "wsp.header.content_length": "Content-Length"}
	rows := peers.TsharkWSP(t, pdus, "wsp.TID", "wsp.headers_length", "wsp.header.content_length", "wsp.header.content_type", "wsp.header.x_wap_application_id")
	for i, row := range rows {
		r := decoded(t, pdus[i])
		for theirs, ours := range numbers {
			if want := decimal(row[theirs]); field(r, ours).Value != want {
				t.Errorf("push %d: %s is %q, and tshark has %q", i, ours, field(r, ours).Value, want)
			}
		}
		if media, _, _ := strings.Cut(field(r, "Content-Type").Value, ";"); media != row["wsp.header.content_type"] {
			t.Errorf("push %d: %s, and tshark has %v", i, media, row)
		}
		if id := field(r, "X-Wap-Application-Id"); id.Meaning != row["wsp.header.x_wap_application_id"] {
			t.Errorf("push %d: %+v, and tshark has %v", i, id, row)
		}
	}
}

func decimal(number string) string {
	if n, err := strconv.ParseUint(number, 0, 64); err == nil {
		return strconv.FormatUint(n, 10)
	}
	return number
}

func TestDeliverAgreesWithTshark(t *testing.T) {
	var pdus [][]byte
	for _, pdu := range octetsAt(t, "tpdu-smsc-prefixed") {
		pdus = append(pdus, pdu[1+pdu[0]:])
	}
	names := map[string]string{
		"gsm_sms.tp-pid": "TP-PID", "gsm_sms.tp-dcs": "TP-DCS", "gsm_sms.tp-mms": "TP-MMS", "gsm_sms.tp-udhi": "TP-UDHI",
		"gsm_sms.tp.user_data_length": "TP-UDL", "gsm_sms.destination_port": "Destination port", "gsm_sms.originator_port": "Source port",
		"gsm_sms.udh.mm.msg_id": "Reference", "gsm_sms.udh.mm.msg_parts": "Segments", "gsm_sms.udh.mm.msg_part": "Segment",
	}
	clock := []string{"gsm_sms.scts.year", "gsm_sms.scts.month", "gsm_sms.scts.day", "gsm_sms.scts.hour", "gsm_sms.scts.minutes", "gsm_sms.scts.seconds"}
	asked := append(slices.Clone(clock), "gsm_sms.tp-oa")
	for name := range names {
		asked = append(asked, name)
	}
	for i, row := range peers.TsharkAs(t, "gsm_sms", pdus, asked...) {
		r := decoded(t, pdus[i])
		for theirs, ours := range names {
			if got := decimal(field(r, ours).Value); got != decimal(row[theirs]) {
				t.Errorf("TPDU %d: %s is %q, and tshark has %q", i, ours, got, row[theirs])
			}
		}
		if got := strings.TrimPrefix(field(r, "TP-OA").Value, "+"); got != row["gsm_sms.tp-oa"] {
			t.Errorf("TPDU %d: from %q, and tshark has %q", i, got, row["gsm_sms.tp-oa"])
		}
		for j, name := range clock {
			if stamp := field(r, "TP-SCTS").Value; strings.TrimPrefix(stamp[2+3*j:4+3*j], "0") != row[name] {
				t.Errorf("TPDU %d: %s, and tshark has %s %s", i, stamp, name, row[name])
			}
		}
	}
}

func TestGammuReadsOurSubmits(t *testing.T) {
	options := explain.Options{To: handset, SMSC: "+447700900000"}
	segments := pushed("udh", longSubject)
	read, indicators := peers.GammuTPDUs(t, encoded(explain.Content("", notification(longSubject)), "tpdu", options))
	if len(read) != 2 || len(indicators) != 1 || indicators[0].Address != location || indicators[0].Title != longSubject {
		t.Fatalf("Gammu read %+v in %d TPDUs", indicators, len(read))
	}
	for i, got := range read {
		if got.Type != "Submit" || got.Number != handset || got.SMSC != options.SMSC || got.Coding != "8bit" || !bytes.Equal(slices.Concat(got.Header, got.Payload), segments[i]) {
			t.Errorf("segment %d: Gammu read %+v", i+1, got)
		}
	}
}

func TestGammuReadsOurDelivers(t *testing.T) {
	read, indicators := peers.GammuTPDUs(t, pushed(explain.KindDeliver, longSubject))
	if len(read) != 2 || read[0].Type != "Deliver" || read[0].Number != "1000" || len(indicators) != 1 || indicators[0].Title != longSubject {
		t.Errorf("Gammu read %+v in %+v", indicators, read)
	}
}

func TestTsharkReadsOurSubmitSM(t *testing.T) {
	row := peers.TsharkSMPP(t, pushed("smpp", longSubject), "smpp.destination_addr", "mmse.content_location", "_ws.malformed")[1]
	if len(row) != 2 || "+"+row["smpp.destination_addr"] != handset || row["mmse.content_location"] != location {
		t.Errorf("tshark read %v", row)
	}
}
