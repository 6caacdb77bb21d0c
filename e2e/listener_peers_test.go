package e2e

import (
	"bytes"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/testing/peers"
	"github.com/pushd/pushd/internal/testing/rig"
	"github.com/pushd/pushd/smpp"
	"github.com/pushd/pushd/smpp/smpptest"
)

const (
	peerHandset     = "4477009001"
	peerLostHandset = "447700900299" // the SMSC cannot deliver to it
	peerSender      = "100"
)

// startForPeers runs a daemon whose listener has the user mmsc:secret.
func startForPeers(t *testing.T, settings rig.Settings) (d *rig.Daemon, smsc *rig.SMSC, addr string) {
	t.Helper()
	needsLongOrRace(t)
	t.Parallel()
	addr = rig.ReserveAddr(t)
	all := rig.Settings{"SMPP_LISTEN": addr, "SMPP_USERS": "mmsc:secret"}
	maps.Copy(all, settings)
	d, smsc = start(t, smpptest.Config{Script: func(submit *smpptest.Submit) smpptest.Action {
		if submit.Message.Destination.Addr == peerLostHandset {
			return smpptest.Action{Receipts: []smpptest.Receipt{{State: smpp.StateUndeliverable}}}
		}
		return smpptest.Action{}
	}}, all)
	return d, smsc, addr
}

func peerAsk(t *testing.T, client *peers.ESME, request peers.Request, status smpp.Status) peers.Received {
	t.Helper()
	got := client.Ask(request)
	if got.Command != request.Command+"_resp" || smpp.Status(got.Status) != status {
		t.Fatalf("%+v: got %+v, want %v", request, got, status)
	}
	return got
}

func peerBind(t *testing.T, client *peers.ESME, kind string) *peers.ESME {
	t.Helper()
	peerAsk(t, client, peers.Request{Command: "bind_" + kind, SystemID: "mmsc", Password: "secret"}, smpp.StatusOK)
	return client
}

// peerRequest asks for a receipt, and has no data yet.
func peerRequest(command, to string) peers.Request {
	return peers.Request{Command: command, SourceAddr: peerSender, DestAddrTON: 1, DestinationAddr: to, RegisteredDelivery: 1, DataCoding: new(uint8(0x04))}
}

// peerSegments is a push as submit_sm with user data headers.
func peerSegments(to string, push []byte) (requests []peers.Request) {
	parts := slices.Collect(slices.Chunk(push, 128))
	for i, part := range parts {
		request := peerRequest("submit_sm", to)
		request.ESMClass = 0x40
		request.ShortMessage = slices.Concat([]byte("\x0B"+pushPorts+"\x00\x03\x2A"), []byte{byte(len(parts)), byte(i + 1)}, part)
		requests = append(requests, request)
	}
	return requests
}

// peerLedger is the receipts that a client is owed, as lines.
type peerLedger struct {
	t    *testing.T
	owed []string
}

var peerStats = map[smpp.State]string{smpp.StateDelivered: "DELIVRD", smpp.StateUndeliverable: "UNDELIV", smpp.StateDeleted: "DELETED"}

// submit sends each request after the answer to the last, and returns their ids.
func (l *peerLedger) submit(client *peers.ESME, state smpp.State, requests ...peers.Request) (ids []string) {
	l.t.Helper()
	for _, request := range requests {
		id := peerAsk(l.t, client, request, smpp.StatusOK).MessageID
		ids = append(ids, id)
		l.owed = append(l.owed, fmt.Sprintf("%s %d, id:%[1]s stat:%[3]s, class 4, %s to %s", id, state, peerStats[state], request.DestinationAddr, peerSender))
	}
	return ids
}

// peerReceiptText is the layout of SMPP 3.4's appendix B.
var peerReceiptText = regexp.MustCompile(`^(id:\w+) sub:\d{3} dlvrd:\d{3} submit date:\d{10} done date:\d{10} (stat:\w+) err:\d{3} [Tt]ext:.*$`)

func (l *peerLedger) settle(receiver *peers.ESME) {
	l.t.Helper()
	receiver.WaitReceipts(len(l.owed))
	peerAsk(l.t, receiver, peers.Request{Command: "unbind"}, smpp.StatusOK) // which shows any receipt too many
	var got []string
	for _, r := range receiver.WaitReceipts(0) {
		got = append(got, fmt.Sprintf("%s %d, %s, class %d, %s to %s",
			r.ReceiptedMessageID, r.MessageState, peerReceiptText.ReplaceAllString(r.Text, "$1 $2"), r.ESMClass, r.SourceAddr, r.DestinationAddr))
	}
	slices.Sort(got)
	slices.Sort(l.owed)
	if !slices.Equal(got, l.owed) || len(slices.Compact(slices.Clone(got))) != len(got) {
		l.t.Errorf("got the receipts\n%s\nwant, each once\n%s", strings.Join(got, "\n"), strings.Join(l.owed, "\n"))
	}
}

// peerExpectArrivals takes each handset's push or text.
func peerExpectArrivals(t *testing.T, smsc *rig.SMSC, want map[string]string) {
	t.Helper()
	arrivals := smsc.WaitArrivals(len(want))
	got := map[string]string{}
	for _, arrival := range arrivals {
		got[strings.TrimPrefix(arrival.To, "+")] = arrival.Text + string(arrival.Datagram.Payload)
		ports := arrival.Text != "" || arrival.Datagram.Destination == 2948 && arrival.Datagram.Source == 9200
		if !ports || arrival.Source != peerSender || !strings.HasPrefix(arrival.To, "+") {
			t.Errorf("the handset got %+v", arrival)
		}
	}
	if !maps.Equal(got, want) || len(arrivals) != len(want) {
		t.Errorf("in %d messages the handsets got\n%q\nwant\n%q", len(arrivals), got, want)
	}
}

func TestListenerTakesEveryFramingFromNode(t *testing.T) {
	_, smsc, addr := startForPeers(t, nil)
	client := peerBind(t, peers.NodeESME(t, addr, ""), "transceiver")
	push := []byte(sendsmsText(t, rig.TwoSegments))
	ledger, want := &peerLedger{t: t}, map[string]string{}
	next := func(content string) string {
		to := fmt.Sprintf("%s%02d", peerHandset, len(want))
		want[to] = content
		return to
	}
	withPorts := func(command, to string) peers.Request {
		request := peerRequest(command, to)
		request.SourcePort, request.DestinationPort = 9200, 2948
		return request
	}

	backwards := peerSegments(next(string(push)), push)
	slices.Reverse(backwards)
	ledger.submit(client, smpp.StateDelivered, backwards...)
	for _, command := range []string{"submit_sm", "data_sm"} {
		whole := withPorts(command, next(string(push)))
		whole.MessagePayload = push
		ledger.submit(client, smpp.StateDelivered, whole)

		to := next(string(push))
		for i, part := range slices.Collect(slices.Chunk(push, 120)) {
			segment := withPorts(command, to)
			segment.SARMsgRefNum, segment.SARTotalSegments, segment.SARSegmentSeqnum = 0x1234, 2, uint8(i+1)
			segment.ShortMessage = part
			if command == "data_sm" {
				segment.ShortMessage, segment.MessagePayload = nil, part
			}
			ledger.submit(client, smpp.StateDelivered, segment)
		}
	}
	for _, segment := range peerSegments(next(string(push)), push) {
		segment.Command, segment.ShortMessage = "data_sm", bytes.Replace(segment.ShortMessage, []byte("\x00\x03\x2A"), []byte("\x08\x04\x01\x2A"), 1)
		segment.ShortMessage[0]++ // for the 16-bit reference
		segment.MessagePayload, segment.ShortMessage = segment.ShortMessage, nil
		ledger.submit(client, smpp.StateDelivered, segment)
	}
	// Left to itself, node labels the default alphabet 0x01. That is ASCII only for texts such as this one.
	for coding, text := range map[uint8]string{0x00: "Sähköposti: mms_1@example, 5 €", 0x01: "You have a new MMS", 0x03: "Você tem um MMS", 0x08: "Новое сообщение"} {
		request := peerRequest("submit_sm", next(text))
		request.DataCoding, request.Text = &coding, text
		ledger.submit(client, smpp.StateDelivered, request)
	}
	ledger.settle(client)
	peerExpectArrivals(t, smsc, want)
}

func TestListenerSpeaksTLSToNode(t *testing.T) {
	certificates := peers.NewCertificates(t)
	_, smsc, addr := startForPeers(t, rig.Settings{"SMPP_TLS_CERT": certificates.ServerCertFile, "SMPP_TLS_KEY": certificates.ServerKeyFile})
	stranger := peers.NodeESME(t, addr, certificates.CAFile)
	peerAsk(t, stranger, peers.Request{Command: "bind_transceiver", SystemID: "mmsc", Password: "wrong"}, 0x0E)

	client := peerBind(t, peers.NodeESME(t, addr, certificates.CAFile), "transceiver")
	peerAsk(t, client, peers.Request{Command: "enquire_link"}, smpp.StatusOK)
	push := sendsmsText(t, rig.TwoSegments)
	peerAsk(t, client, peerSegments("nobody", []byte(sendsmsText(t, rig.OneSegment)))[0], 0x0B)
	ledger := &peerLedger{t: t}
	ledger.submit(client, smpp.StateDelivered, peerSegments(peerHandset, []byte(push))...)
	ledger.settle(client)
	peerExpectArrivals(t, smsc, map[string]string{peerHandset: push})
}

func TestListenerServesAPairFromNetSMPP(t *testing.T) {
	d, smsc, addr := startForPeers(t, nil)
	transmitter := peerBind(t, peers.PerlESME(t, addr), "transmitter")
	push := sendsmsText(t, rig.TwoSegments)
	ledger := &peerLedger{t: t}
	query := func(id string, want smpp.State) {
		t.Helper()
		got := peerAsk(t, transmitter, peers.Request{Command: "query_sm", MessageID: id, SourceAddr: peerSender}, smpp.StatusOK)
		if got.MessageID != id || smpp.State(got.MessageState) != want || (got.FinalDate == "") != (want == smpp.StateEnroute) {
			t.Errorf("a query for %s got %+v, want %v", id, got, want)
		}
	}
	cancel := func(id string, want smpp.Status) {
		t.Helper()
		peerAsk(t, transmitter, peers.Request{Command: "cancel_sm", MessageID: id, SourceAddr: peerSender}, want)
	}

	delivered := ledger.submit(transmitter, smpp.StateDelivered, peerSegments(peerHandset, []byte(push))...)
	d.WaitEvent(delivered[0], bus.Delivered)
	query(delivered[1], smpp.StateDelivered)
	cancel(delivered[0], 0x11)
	lost := ledger.submit(transmitter, smpp.StateUndeliverable, peerSegments(peerLostHandset, []byte(push))...)
	d.WaitEvent(lost[0], bus.Failed)
	query(lost[0], smpp.StateUndeliverable)

	later := peerSegments(peerHandset+"1", []byte(push))
	for i := range later {
		later[i].Schedule = smpp.RelativeTime(time.Hour)
	}
	waiting := ledger.submit(transmitter, smpp.StateDeleted, later...)
	query(waiting[0], smpp.StateEnroute)
	cancel(waiting[1], smpp.StatusOK)
	d.WaitEvent(waiting[0], bus.Cancelled)
	query(waiting[0], smpp.StateDeleted)

	half := ledger.submit(transmitter, smpp.StateDeleted, peerSegments(peerHandset+"2", []byte(push))[0])
	query(half[0], smpp.StateEnroute)
	cancel(half[0], smpp.StatusOK)
	cancel("0123456789abcd01", 0x0C)
	peerAsk(t, transmitter, peers.Request{Command: "query_sm", MessageID: "0123456789abcd01"}, 0x0C)

	// The receipts have waited for this bind.
	receiver := peerBind(t, peers.PerlESME(t, addr), "receiver")
	peerAsk(t, receiver, later[0], 0x04)
	ledger.settle(receiver)
	peerAsk(t, transmitter, peers.Request{Command: "unbind"}, smpp.StatusOK)
	if got := transmitter.WaitReceipts(0); len(got) > 0 {
		t.Errorf("the transmitter got %+v", got)
	}
	peerExpectArrivals(t, smsc, map[string]string{peerHandset: push, peerLostHandset: push})
}
