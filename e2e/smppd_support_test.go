package e2e

import (
	"bytes"
	"encoding/binary"
	"maps"
	"slices"
	"testing"

	"github.com/pushd/pushd/internal/testing/esme"
	"github.com/pushd/pushd/internal/testing/rig"
	"github.com/pushd/pushd/internal/wire"
	"github.com/pushd/pushd/smpp"
	"github.com/pushd/pushd/smpp/smpptest"
)

var smppUsers = rig.Settings{"SMPP_LISTEN": "127.0.0.1:0", "SMPP_USERS": "mmsc:secret,other:another"}

func startWithListener(t *testing.T, smscConfig smpptest.Config, settings rig.Settings) (*rig.Daemon, *rig.SMSC) {
	t.Helper()
	all := maps.Clone(smppUsers)
	maps.Copy(all, settings)
	return start(t, smscConfig, all)
}

func bindMMSC(t *testing.T, d *rig.Daemon, command wire.Command) *esme.Client {
	t.Helper()
	client := esme.Dial(t, d.SMPPAddr())
	response := client.Bind(command, "mmsc", "secret")
	if !response.OK() {
		t.Fatalf("the bind got %+v", response)
	}
	return client
}

// wspPush returns a notification as an MMSC wraps it.
func wspPush(t *testing.T, id string) []byte {
	t.Helper()
	return append([]byte{0x01, 0x06, 0x03, 0xBE, 0xAF, 0x84}, rig.Notification(t, id, rig.TwoSegments)...)
}

func submitOf(coding byte, data []byte) smpp.Message {
	return smpp.Message{
		ServiceType: "WAP", Source: smpp.Address{Addr: "100"}, Destination: smpp.Address{TON: 1, NPI: 1, Addr: handset[1:]},
		DataCoding: coding, RegisteredDelivery: 1, ShortMessage: data,
	}
}

var pushPortsElement = []byte(pushPorts)

func withUDH(m smpp.Message, elements ...[]byte) smpp.Message {
	header := slices.Concat(elements...)
	m.ESMClass, m.ShortMessage = smpp.ESMUDHI, slices.Concat([]byte{byte(len(header))}, header, m.ShortMessage)
	return m
}

// udhSubmits cuts a datagram into pieces of one size, behind the 12-octet header.
func udhSubmits(datagram []byte, reference byte, size int) (submits []smpp.Message) {
	pieces := slices.Collect(slices.Chunk(datagram, size))
	for i, piece := range pieces {
		submits = append(submits, withUDH(submitOf(0xF5, piece), pushPortsElement, []byte{0, 3, reference, byte(len(pieces)), byte(i + 1)}))
	}
	return submits
}

func wordTLV(tag smpp.Tag, value uint16) smpp.TLV {
	return smpp.TLV{Tag: tag, Value: binary.BigEndian.AppendUint16(nil, value)}
}

func submitAll(client *esme.Client, submits []smpp.Message) (ids []string) {
	for _, m := range submits {
		ids = append(ids, client.Submit(m))
	}
	return ids
}

// expectReceipts takes one receipt for each id, in any order.
func expectReceipts(t *testing.T, client *esme.Client, state smpp.State, ids ...string) {
	t.Helper()
	var got []string
	for range ids {
		receipt, _ := client.Receipt(smpp.StatusOK)
		got = append(got, receipt.ID)
		if receipt.State != state {
			t.Errorf("the receipt for %s says %v, want %v", receipt.ID, receipt.State, state)
		}
	}
	if !slices.Equal(slices.Sorted(slices.Values(got)), slices.Sorted(slices.Values(ids))) {
		t.Errorf("receipts came for %q, want %q", got, ids)
	}
}

// expectDatagrams holds the handset to exactly these, in any order.
func expectDatagrams(t *testing.T, smsc *rig.SMSC, want ...[]byte) {
	t.Helper()
	var got [][]byte
	for _, arrival := range smsc.WaitArrivals(len(want)) {
		got = append(got, arrival.Datagram.Payload)
	}
	slices.SortFunc(got, bytes.Compare)
	if !slices.EqualFunc(got, slices.SortedFunc(slices.Values(want), bytes.Compare), bytes.Equal) {
		t.Errorf("the handset got %d pushes, which are not the %d that were sent:\n%.400x", len(got), len(want), got)
	}
}

func expectStatus(t *testing.T, what string, response esme.Response, want smpp.Status) {
	t.Helper()
	if response.Command == 0 || response.Status != want {
		t.Errorf("%s: got %v with %v, want %v", what, response.Command, response.Status, want)
	}
}

func queryState(t *testing.T, client *esme.Client, id string) smpp.State {
	t.Helper()
	response := client.Ask(wire.QuerySM, append(wire.AppendString(nil, id), 0, 0, 0))
	if !response.OK() || response.ID != id {
		t.Fatalf("the query for %s got %+v", id, response)
	}
	return smpp.State(response.Body[len(response.Body)-2])
}

func cancelSM(client *esme.Client, id string) esme.Response {
	return client.Ask(wire.CancelSM, wire.Cancel{MessageID: id}.Append(nil))
}
