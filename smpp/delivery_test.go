package smpp

import (
	"fmt"
	"testing"
)

func collect(deliveries chan<- *Delivery) Config {
	return Config{OnDeliver: func(d *Delivery) { deliveries <- d }}
}

func TestDeliveriesAreAnsweredLaterAndOnce(t *testing.T) {
	deliveries := make(chan *Delivery, 3)
	s, peer := boundSession(t, collect(deliveries))
	peer.Send(
		"00000005 00000000 00000007"+helloBody+"1400 0001 FF",
		"00000103 00000000 80000008 00 0101 '1' 00 0000 00 04 00 00 001E 0003 'a1' 00 0427 0001 02",
		"00000005 00000000 00000009"+helloBody,
	)
	peer.ExpectQuiet()
	sms, data, late := <-deliveries, <-deliveries, <-deliveries
	if string(sms.UserData()) != "hi" {
		t.Errorf("got %+v", sms.Message)
	}
	if r, ok := data.Receipt(); !ok || r != (Receipt{ID: "a1", State: StateDelivered}) {
		t.Errorf("got %+v, %v", r, ok)
	}

	data.Respond(StatusOK)
	data.Respond(StatusSystemError)
	sms.Respond(StatusReceiverTemporaryError)
	peer.Expect("80000103 00000000 80000008 00")
	peer.Expect("80000005 00000064 00000007 00")

	s.Close()
	late.Respond(StatusOK)
	new(Delivery).Respond(StatusOK)
	peer.ExpectClosed()
}

func TestMalformedDeliveryCostsOnlyItself(t *testing.T) {
	deliveries := make(chan *Delivery, 3)
	_, peer := boundSession(t, collect(deliveries))
	for _, body := range []string{"", "00 0101 '123'", helloBody + "0424 FFFF 01"} {
		peer.Send("00000005 00000000 00000001" + body)
		peer.Expect("80000005 00000065 00000001 00")
	}
	peer.Send("00000005 00000000 00000002" + helloBody)
	peer.ExpectQuiet()
	if len(deliveries) != 1 {
		t.Errorf("%d deliveries, want the good one", len(deliveries))
	}
}

func TestUnansweredDeliveriesAreBounded(t *testing.T) {
	deliveries := make(chan *Delivery, maxUnanswered)
	_, peer := boundSession(t, collect(deliveries))
	var flood []string
	for i := range maxUnanswered + 1 {
		flood = append(flood, fmt.Sprintf("00000005 00000000 %08X %s", i+1, helloBody))
	}
	peer.Send(flood...)
	peer.Expect("80000005 00000064 00001001 00")

	(<-deliveries).Respond(StatusOK)
	peer.Expect("80000005 00000000 00000001 00")
	peer.Send(flood[maxUnanswered])
	peer.ExpectQuiet()
	if len(deliveries) != maxUnanswered {
		t.Errorf("%d deliveries held", len(deliveries))
	}
}
