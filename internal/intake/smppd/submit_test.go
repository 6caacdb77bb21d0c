package smppd

import (
	"testing"
	"time"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/intake/join"
	"github.com/pushd/pushd/internal/wire"
	"github.com/pushd/pushd/smpp"
)

var now = time.Date(2026, 1, 2, 3, 4, 5, 0, time.UTC)

const portsHeader = "\x06\x05\x04\x0B\x84\x23\xF0"

func read(t *testing.T, m smpp.Message) (*join.Segment, *refused) {
	t.Helper()
	body, err := m.AppendBinary(nil)
	if err != nil {
		t.Fatal(err)
	}
	return readSubmit(wire.SubmitSM, body, now)
}

func headed(coding byte, data string, tlvs ...smpp.TLV) smpp.Message {
	return smpp.Message{ESMClass: smpp.ESMUDHI, DataCoding: coding, ShortMessage: []byte(data), TLVs: tlvs}
}

func plain(coding byte, data string, tlvs ...smpp.TLV) smpp.Message {
	return smpp.Message{DataCoding: coding, ShortMessage: []byte(data), TLVs: tlvs}
}

func tlv(tag smpp.Tag, value ...byte) smpp.TLV { return smpp.TLV{Tag: tag, Value: value} }

func TestRefusals(t *testing.T) {
	reference, total := tlv(smpp.TagSARMsgRefNum, 0, 1), tlv(smpp.TagSARTotalSegments, 2)
	text := []byte("a")
	for name, c := range map[string]struct {
		m    smpp.Message
		want smpp.Status
	}{
		"empty":                   {plain(0, ""), smpp.StatusInvalidMessageLength},
		"only a header":           {headed(4, portsHeader), smpp.StatusInvalidMessageLength},
		"a cut header":            {headed(4, portsHeader[:5]), smpp.StatusInvalidESMClass},
		"8-bit ports":             {headed(4, "\x04\x04\x02\xF5\x00a"), smpp.StatusInvalidESMClass},
		"a language table":        {headed(0, "\x03\x25\x01\x01a"), smpp.StatusInvalidESMClass},
		"segment 3 of 2":          {headed(0, "\x05\x00\x03\x01\x02\x03a"), smpp.StatusInvalidESMClass},
		"an acknowledgement":      {smpp.Message{ESMClass: 0x08, ShortMessage: text}, smpp.StatusInvalidESMClass},
		"a protocol":              {smpp.Message{ProtocolID: 0x7F, ShortMessage: text}, smpp.StatusSubmitFailed},
		"a replacement":           {smpp.Message{ReplaceIfPresent: 1, ShortMessage: text}, smpp.StatusInvalidReplaceFlag},
		"a predefined message":    {smpp.Message{DefaultMessageID: 1, ShortMessage: text}, smpp.StatusInvalidDefaultMessage},
		"a validity that is over": {smpp.Message{ValidityPeriod: smpp.AbsoluteTime(now), ShortMessage: text}, smpp.StatusInvalidExpiry},
		"JIS":                     {plain(0x05, "a"), smpp.StatusSubmitFailed},
		"a voicemail indicator":   {plain(0xC8, "a"), smpp.StatusSubmitFailed},
		"compressed":              {plain(0x31, "a"), smpp.StatusSubmitFailed},
		"Latin-1 as septets":      {plain(0, "caf\xE9"), smpp.StatusSubmitFailed},
		"UCS-2 with ports":        {headed(8, portsHeader+"\x00a"), smpp.StatusSubmitFailed},
		"two SAR TLVs":            {plain(0, "a", reference, total), smpp.StatusMissingTLV},
		"SAR segment 0":           {plain(0, "a", reference, total, tlv(smpp.TagSARSegmentSeqnum, 0)), smpp.StatusInvalidTLVValue},
		"a short port":            {plain(4, "a", tlv(smpp.TagDestinationPort, 1)), smpp.StatusInvalidTLVLength},
		"a source port alone":     {plain(4, "a", tlv(smpp.TagSourcePort, 0, 1)), smpp.StatusMissingTLV},
		"other ports in a TLV":    {headed(4, portsHeader+"a", tlv(smpp.TagDestinationPort, 0, 1)), smpp.StatusTLVNotAllowed},
	} {
		_, problem := read(t, c.m)
		if problem == nil || problem.status != c.want {
			t.Errorf("%s: got %+v, want %v", name, problem, c.want)
		}
	}
}

func TestCodings(t *testing.T) {
	for _, c := range []struct {
		m        smpp.Message
		encoding join.Encoding
		coding   byte
	}{
		{headed(0x00, portsHeader+"\xFF"), join.Octets, 0},
		{headed(0xF5, portsHeader+"a"), join.Octets, 0},
		{headed(0xF5, portsHeader+"a", tlv(smpp.TagDestinationPort, 0x0B, 0x84)), join.Octets, 0},
		{headed(0x15, portsHeader+"a"), join.Octets, 0x15},
		{headed(0xF6, portsHeader+"a"), join.Octets, 0xF6},
		{plain(0x10, "a"), join.GSM7, 0x10},
		{plain(0x18, "\x00a"), join.UCS2, 0x18},
	} {
		segment, problem := read(t, c.m)
		if problem != nil || segment.Encoding != c.encoding || segment.Push.Coding != c.coding {
			t.Errorf("0x%02X: got %+v, %+v", c.m.DataCoding, segment, problem)
		}
	}
}

func TestEnvelope(t *testing.T) {
	m := plain(0, "a")
	m.Source, m.Destination = smpp.Address{TON: 1, Addr: "0401234567"}, smpp.Address{TON: 1, Addr: "00358501234567"}
	m.Priority, m.ScheduleDeliveryTime, m.ValidityPeriod = 2, smpp.RelativeTime(time.Minute), smpp.AbsoluteTime(now.Add(time.Hour))
	segment, problem := read(t, m)
	if problem != nil {
		t.Fatal(problem.cause)
	}
	p := segment.Push
	if p.From != "0401234567" || p.To != "+358501234567" || p.Priority != bus.High || p.NotBefore.Sub(now) != time.Minute || p.Expires.Sub(now) != time.Hour {
		t.Errorf("got %+v", p)
	}
	segment, problem = read(t, plain(0, "a", tlv(tagTimeToLive, 0, 0, 1, 0)))
	if problem != nil || segment.Push.Expires.Sub(now) != 256*time.Second {
		t.Errorf("a time to live gave %+v, %+v", segment, problem)
	}
}

func TestFailedBindsAreForgottenAfterAMinute(t *testing.T) {
	failures, who := newFailedBinds(2), failingClient{name: "mmsc"}
	failures.add(who, now)
	failures.add(who, now.Add(50*time.Second))
	if !failures.isBarred(who, now.Add(59*time.Second)) || failures.isBarred(who, now.Add(time.Minute)) {
		t.Error("the bar does not last for the rest of the minute")
	}
}

func FuzzReadSubmit(f *testing.F) {
	for _, m := range []smpp.Message{
		headed(0xF5, "\x0B\x05\x04\x0B\x84\x23\xF0\x00\x03\x01\x02\x01a"),
		plain(3, "\xE9", tlv(smpp.TagSARMsgRefNum, 0, 1), tlv(smpp.TagSARTotalSegments, 2), tlv(smpp.TagSARSegmentSeqnum, 2)),
	} {
		body, err := m.AppendBinary(nil)
		if err != nil {
			f.Fatal(err)
		}
		f.Add(body)
	}
	f.Fuzz(func(t *testing.T, body []byte) {
		for _, command := range []wire.Command{wire.SubmitSM, wire.DataSM} {
			segment, problem := readSubmit(command, body, now)
			if problem != nil && (problem.status == smpp.StatusOK || problem.cause == nil) {
				t.Fatalf("a refusal says nothing: %+v", problem)
			}
			if problem == nil && (segment.Concat.Number > segment.Concat.Total || segment.Concat.Total > 0 && segment.Concat.Number == 0) {
				t.Fatalf("it took %+v", segment.Concat)
			}
		}
	})
}
