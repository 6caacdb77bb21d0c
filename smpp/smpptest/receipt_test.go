package smpptest

import (
	"bytes"
	"fmt"
	"regexp"
	"testing"
	"time"

	"github.com/pushd/pushd/smpp"
	"github.com/pushd/pushd/smpp/internal/testkit"
)

// nextDelivery reads a deliver_sm, and returns its number and body.
func nextDelivery(t *testing.T, peer *testkit.Peer) (sequence string, body []byte) {
	t.Helper()
	pdu := peer.Next()
	if !bytes.Equal(pdu[4:8], []byte{0, 0, 0, 5}) {
		t.Fatalf("read % X, want a deliver_sm", pdu)
	}
	return fmt.Sprintf("%X", pdu[12:16]), pdu[16:]
}

func TestReceiptOctets(t *testing.T) {
	const (
		response = "80000004 00000000 00000002 'm' 00"
		back     = "00000000 00000001 00 0101 '358' 00 0000 '100' 00"
		deliver  = "00000005" + back + "04 0000 00 00 00000000"
		tlvs     = "001E 0002 'm' 00 0427 0001 02"
	)
	tests := []struct {
		name    string
		receipt Receipt
		want    []string
	}{
		{"any text", Receipt{Text: "x"}, []string{response, deliver + "01 'x'" + tlvs}},
		{"no TLVs", Receipt{Text: "x", NoTLVs: true}, []string{response, deliver + "01 'x'"}},
		{"id and state", Receipt{NoText: true, ID: "z", State: 5}, []string{response, deliver + "00 001E 0002 'z' 00 0427 0001 05"}},
		{"in message_payload", Receipt{Text: "x", InPayload: true}, []string{response, deliver + "00 0424 0001 'x'" + tlvs}},
		{"data_sm", Receipt{Text: "x", DataSM: true, ESMClass: 0x44}, []string{response, "00000103" + back + "44 00 00 0424 0001 'x'" + tlvs}},
		{"before the response", Receipt{NoText: true, BeforeResponse: true}, []string{deliver + "00" + tlvs, response}},
		{"delayed", Receipt{NoText: true, Delay: time.Millisecond}, []string{response, deliver + "00" + tlvs}},
		{"not yet", Receipt{Delay: time.Hour}, []string{response}},
	}
	for _, tt := range tests {
		t.Run(tt.name, func(t *testing.T) {
			peer := bindAs(t, start(t, Config{Script: playing(Action{Receipts: []Receipt{tt.receipt}})}), transceiver)
			peer.Send(submit(2, 0))
			for _, pdu := range tt.want {
				peer.Expect(pdu)
			}
			peer.ExpectQuiet()
		})
	}
}

func TestReceiptText(t *testing.T) {
	s := start(t, Config{Record: true, Script: playing(Action{Status: 8}, Action{NoReceipt: true}, Action{})})
	peer := bindAs(t, s, transceiver)
	peer.Send(submit(2, 1), submit(3, 1), submit(4, 2), submit(5, 1)) // only the last earns a receipt
	for range 4 {
		peer.Next()
	}
	s.SendReceipt(s.Submits()[1], Receipt{State: smpp.StateUndeliverable, TextID: "007", Error: "21b"})
	for _, want := range []string{
		`^id:m sub:001 dlvrd:001 submit date:\d{10} done date:\d{10} stat:DELIVRD err:000 text:hi$`,
		`^id:007 sub:001 dlvrd:000 .* stat:UNDELIV err:21b text:hi$`,
	} {
		var m smpp.Message
		_, body := nextDelivery(t, peer)
		if err := m.UnmarshalBinary(body); err != nil || !regexp.MustCompile(want).Match(m.ShortMessage) {
			t.Errorf("got %q, %v", m.ShortMessage, err)
		}
	}
	peer.ExpectQuiet()
}

func TestReceiptIsKeptUntilAcknowledged(t *testing.T) {
	s := start(t, Config{Redeliver: time.Millisecond})
	sender := bindAs(t, s, transmitter)
	sender.Send(submit(2, 1))
	sender.Next()
	sender.ExpectQuiet()

	_, first := nextDelivery(t, bindAs(t, s, receiver))
	s.CutLinks()
	peer := bindAs(t, s, transceiver)
	for _, answer := range []string{"80000005 00000064", "80000000 00000000", "80000005 00000000"} {
		sequence, again := nextDelivery(t, peer)
		if !bytes.Equal(again, first) {
			t.Errorf("sent again as %q", again)
		}
		peer.Send(answer + sequence)
	}
	peer.ExpectQuiet()
	if stats := s.Stats(); stats.DeliveriesSent != 4 || stats.DeliveriesAcked != 1 || stats.DeliveriesPending != 0 {
		t.Errorf("got %+v", stats)
	}
}

func TestUnansweredMessageIsSentAgainToItsAccount(t *testing.T) {
	s := start(t, Config{Redeliver: time.Millisecond, ResponseTimeout: 200 * time.Millisecond})
	peer := bindAs(t, s, receiver)
	testkit.Must(t, s.SendMessage("other", &smpp.Message{ShortMessage: []byte("not ours")}))
	testkit.Must(t, s.SendMessage("esme", &smpp.Message{ShortMessage: []byte("STOP")}))
	for _, sequence := range []string{"00000001", "00000002"} {
		peer.Expect("00000005 00000000" + sequence + "00 000000 000000 000000 00 00 00000000 04 'STOP'")
	}
}

func TestReceiptWaitsForAnotherBind(t *testing.T) {
	s := start(t, Config{Redeliver: time.Millisecond, Script: playing(Action{Receipts: []Receipt{{OtherBind: true}}})})
	sender := bindAs(t, s, transceiver)
	sender.Send(submit(2, 1))
	sender.Next()
	sender.ExpectQuiet()
	nextDelivery(t, bindAs(t, s, receiver))
	sender.ExpectQuiet()
}

func TestDeliveriesKeepToAWindow(t *testing.T) {
	s := start(t, Config{})
	for range deliveryWindow + 1 {
		testkit.Must(t, s.SendMessage("esme", &smpp.Message{}))
	}
	peer := bindAs(t, s, receiver)
	for range deliveryWindow {
		nextDelivery(t, peer)
	}
	peer.ExpectQuiet()
	peer.Send("80000005 00000000 00000001 00")
	nextDelivery(t, peer)
}
