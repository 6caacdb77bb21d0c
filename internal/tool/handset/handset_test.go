package handset

import (
	"bytes"
	"slices"
	"testing"

	"github.com/pushd/pushd/internal/testing/fixture"
	"github.com/pushd/pushd/smpp"
)

const (
	ports  = "05 04 0B84 23F0"
	pushed = "01 06 03 BE AF84"
	report = "8C86 8D90 8B 'm' 00 97 '1/TYPE=PLMN' 00 85 04 695735A5 9581"
)

func submit(to, userData string) *smpp.Message {
	return &smpp.Message{Destination: smpp.Address{TON: 1, Addr: to}, ESMClass: smpp.ESMUDHI, DataCoding: 4, ShortMessage: fixture.Octets(userData)}
}

func TestSegmentsJoinInAnyOrderOnTheirOwnHandset(t *testing.T) {
	var phones Handsets
	first, second := "0B"+ports+"00 03 07 02 01"+pushed, "0B"+ports+"00 03 07 02 02"+report
	for _, m := range []*smpp.Message{submit("1", second), submit("2", first)} {
		if arrival, err := phones.Receive(m); arrival != nil || err != nil {
			t.Fatalf("half a push gave %+v, %v", arrival, err)
		}
	}
	arrival, err := phones.Receive(submit("1", first))
	if err != nil || arrival == nil {
		t.Fatalf("got %+v, %v", arrival, err)
	}
	want := []Field{{"Message", "m"}, {"Recipient", "1/TYPE=PLMN"}, {"Status", "retrieved"}, {"Date", "2026-01-02T03:04:05Z"}, {"Segments", "2"}}
	if kind, fields := arrival.Describe(); arrival.To != "+1" || kind != "M-Delivery.ind" || !slices.Equal(fields, want) {
		t.Errorf("%s got %s %v", arrival.To, kind, fields)
	}
}

func TestWhatAPhoneWouldNotReadIsAnError(t *testing.T) {
	asText := submit("1", "06"+ports+pushed+report)
	asText.DataCoding = 0
	for name, m := range map[string]*smpp.Message{
		"text coding": asText, "no ports": submit("1", "00"+pushed+report), "not a push": submit("1", "06"+ports+report),
		"another port": submit("1", "06 05 04 23F0 0B84"+pushed+report),
	} {
		if arrival, err := new(Handsets).Receive(m); err == nil {
			t.Errorf("%s: got %+v", name, arrival)
		}
	}
}

func FuzzReceive(f *testing.F) {
	f.Add(fixture.Octets("06" + ports + pushed + report))
	f.Fuzz(func(t *testing.T, userData []byte) {
		arrival, _ := new(Handsets).Receive(&smpp.Message{ESMClass: smpp.ESMUDHI, DataCoding: 4, ShortMessage: userData})
		if arrival == nil {
			return
		}
		if _, fields := arrival.Describe(); len(fields) == 0 || !bytes.HasSuffix(userData, arrival.Push.Body) {
			t.Errorf("got %+v", arrival)
		}
	})
}
