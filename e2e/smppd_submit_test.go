package e2e

import (
	"net/http"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/testing/rig"
	"github.com/pushd/pushd/internal/wire"
	"github.com/pushd/pushd/smpp"
	"github.com/pushd/pushd/smpp/smpptest"
)

func TestListenerTakesEveryFraming(t *testing.T) {
	t.Parallel()
	d, smsc := startWithListener(t, smpptest.Config{}, nil)
	client := bindMMSC(t, d, wire.BindTransceiver)
	ports := []smpp.TLV{wordTLV(smpp.TagDestinationPort, 2948), wordTLV(smpp.TagSourcePort, 9200)}
	udh8, udh16, sar, payload, dataSM := wspPush(t, "udh8"), wspPush(t, "udh16"), wspPush(t, "sar"), wspPush(t, "payload"), wspPush(t, "data")

	ids := submitAll(client, udhSubmits(udh8, 7, 128))
	for _, number := range []byte{2, 1} {
		piece := func(datagram []byte) []byte { return slices.Collect(slices.Chunk(datagram, 127))[number-1] }
		ids = append(ids, client.Submit(withUDH(submitOf(0x04, piece(udh16)), pushPortsElement, []byte{8, 4, 1, 7, 2, number})))
		m := submitOf(0x02, piece(sar))
		m.TLVs = append(slices.Clone(ports), wordTLV(smpp.TagSARMsgRefNum, 9),
			smpp.TLV{Tag: smpp.TagSARTotalSegments, Value: []byte{2}}, smpp.TLV{Tag: smpp.TagSARSegmentSeqnum, Value: []byte{number}})
		ids = append(ids, client.Submit(m))
	}
	whole := submitOf(0x04, nil)
	whole.TLVs = append(slices.Clone(ports), smpp.TLV{Tag: smpp.TagMessagePayload, Value: payload})
	ids = append(ids, client.Submit(whole))
	for _, m := range udhSubmits(dataSM, 8, 128) {
		body := wire.Address(m.Destination).Append(wire.Address(m.Source).Append([]byte{0}))
		body = wire.AppendTLV(append(body, smpp.ESMUDHI, 1, 0xF5), uint16(smpp.TagMessagePayload), m.ShortMessage)
		response := client.Ask(wire.DataSM, body)
		expectStatus(t, "data_sm", response, smpp.StatusOK)
		ids = append(ids, response.ID)
	}
	oneOfOne := append([]byte{1, 6, 3, 0xBE, 0xAF, 0x84}, rig.Notification(t, "one", rig.OneSegment)...)
	ids = append(ids, submitAll(client, udhSubmits(oneOfOne, 7, 200))...)

	expectReceipts(t, client, smpp.StateDelivered, ids...)
	expectDatagrams(t, smsc, udh8, udh16, sar, payload, dataSM, oneOfOne)
	if event := d.WaitEvent(ids[0], bus.Delivered); event.Origin != "mmsc" || event.To != handset || event.From != "100" || event.TransactionID != "udh8" {
		t.Errorf("the first segment's id has the event %+v", event)
	}
	d.Stop()
}

func TestListenerJoinsTextThatIsCutInsideACharacter(t *testing.T) {
	t.Parallel()
	needsLongOrRace(t)
	d, smsc := startWithListener(t, smpptest.Config{}, nil)
	client := bindMMSC(t, d, wire.BindTransmitter)
	for i, c := range []struct {
		coding      byte
		first, last string
		want        string
		wantCoding  byte
	}{
		{0x00, "5 \x1B", "\x65 \x00", "5 € @", 0x00},
		{0x01, "a@", "b", "a@b", 0x00},
		{0x01, "S\x7Bhk", "\x7C \x1B\x65", "Sähkö €", 0x00}, // as node's smpp labels the default alphabet
		{0x03, "caf", "\xE9", "café", 0x00},
		{0x08, "\x00a\xD8\x3D", "\xDE\x00", "a😀", 0x08},
		{0xF0, "flash", "!", "flash!", 0xF0},
	} {
		client.Submit(withUDH(submitOf(c.coding, []byte(c.last)), []byte{0, 3, byte(i), 2, 2}))
		client.Submit(withUDH(submitOf(c.coding, []byte(c.first)), []byte{0, 3, byte(i), 2, 1}))
		if got := smsc.WaitArrivals(i + 1)[i]; got.Text != c.want || got.Coding != c.wantCoding {
			t.Errorf("coding 0x%02X: the handset got %q in 0x%02X, want %q", c.coding, got.Text, got.Coding, c.want)
		}
	}
	d.Stop()
}

func TestListenerRefusesWithTheStatusOfTheCause(t *testing.T) {
	t.Parallel()
	d, smsc := startWithListener(t, smpptest.Config{}, rig.Settings{
		"SMSC_PREFIXES": handset[:3], "MAX_SEGMENTS": "1", "ORIGINS": "mmsc", "ORIGIN_MMSC_SENDERS": "100",
	})
	client := bindMMSC(t, d, wire.BindTransceiver)
	firstSegment := udhSubmits(wspPush(t, "refused"), 1, 128)[0]
	for _, c := range []struct {
		name   string
		change func(*smpp.Message)
		want   smpp.Status
	}{
		{"no number", func(m *smpp.Message) { m.Destination.Addr = "" }, smpp.StatusInvalidDestination},
		{"no route", func(m *smpp.Message) { m.Destination.Addr = "15550000001" }, smpp.StatusInvalidDestination},
		{"a line break in the number", func(m *smpp.Message) { m.Destination.Addr = "1\r\n2" }, smpp.StatusInvalidDestination},
		{"a letter in the number", func(m *smpp.Message) { m.Destination.Addr = "447700A00123" }, smpp.StatusInvalidDestination},
		{"another's sender", func(m *smpp.Message) { m.Source.Addr = "200" }, smpp.StatusInvalidSource},
		{"a long name", func(m *smpp.Message) { m.Source.Addr = "A very long name" }, smpp.StatusInvalidSource},
		{"a far schedule", func(m *smpp.Message) { m.ScheduleDeliveryTime = smpp.RelativeTime(40 * 24 * time.Hour) }, smpp.StatusInvalidSchedule},
		{"8-bit data without ports", func(m *smpp.Message) { *m = submitOf(0x04, []byte{1}) }, smpp.StatusSubmitFailed},
		{"half a surrogate pair", func(m *smpp.Message) { *m = submitOf(0x08, []byte{0xD8, 0x3D}) }, smpp.StatusSubmitFailed},
		{"too many segments", func(m *smpp.Message) { *m = submitOf(0, []byte(strings.Repeat("a", 161))) }, smpp.StatusInvalidMessageLength},
	} {
		m := firstSegment
		c.change(&m)
		expectStatus(t, c.name, client.Ask(wire.SubmitSM, client.Body(m)), c.want)
	}
	expectStatus(t, "a cut body", client.Ask(wire.SubmitSM, client.Body(firstSegment)[:20]), smpp.StatusInvalidCommandLength)
	if sets := d.Metric("pushd_incomplete_messages"); sets != 0 {
		t.Errorf("the refused segments left %v sets", sets)
	}

	// Only the joined push shows that it is too long.
	submits := udhSubmits(wspPush(t, "too-long"), 2, 128)
	id := client.Submit(submits[0])
	for range 2 {
		expectStatus(t, "the last segment", client.Ask(wire.SubmitSM, client.Body(submits[1])), smpp.StatusInvalidMessageLength)
	}
	expectReceipts(t, client, smpp.StateRejected, id)
	if event := d.WaitEvent(id, bus.Rejected); event.Reason != bus.TooLarge || smsc.Stats().Submits != 0 {
		t.Errorf("it ended with %+v, after %d submits", event, smsc.Stats().Submits)
	}
	// A receipt for the refused segment would come before this one.
	expectReceipts(t, client, smpp.StateDelivered, client.Submit(submitOf(0, []byte("next"))))
	d.Stop()
	if strings.Contains(d.Output(), "00A00") {
		t.Error("the log has a number")
	}
}

func TestListenerAnswersAFullQueueWith0x14(t *testing.T) {
	t.Parallel()
	needsLongOrRace(t)
	settings := rig.Settings{"QUEUE_MAX_BYTES": "64KiB", "JOIN_TIMEOUT": "2s", "SMSC_ADDR": rig.ReserveAddr(t)}
	d, smsc := startWithListener(t, smpptest.Config{}, settings)
	client := bindMMSC(t, d, wire.BindTransmitter)
	datagram := wspPush(t, "late")
	submits := udhSubmits(datagram, 1, 128)
	taken := 0
	fill := func() {
		for {
			response := client.Ask(wire.SubmitSM, client.Body(submitOf(0, []byte("filler"))))
			if !response.OK() {
				expectStatus(t, "a whole message", response, smpp.StatusQueueFull)
				return
			}
			taken++
		}
	}
	rig.Until(t, "both queues to be full", func() bool {
		fill()
		return d.Metric("pushd_queue_fill_ratio", `queue="waiting"`) >= 1
	})
	began := time.Now()
	rig.Until(t, "the queue to stay full", func() bool {
		before := taken
		fill()
		if taken > before {
			began = time.Now()
		}
		return time.Since(began) > 2*time.Second
	})

	// The set outlasts its timeout for as long as its last segment is refused.
	client.Submit(submits[0])
	began = time.Now()
	rig.Until(t, "the timeout to have passed", func() bool {
		expectStatus(t, "the last segment", client.Ask(wire.SubmitSM, client.Body(submits[1])), smpp.StatusQueueFull)
		return time.Since(began) > 4*time.Second
	})
	d.Stop()
	d.Settings["SMSC_ADDR"], d.Settings["QUEUE_MAX_BYTES"], d.Settings["JOIN_TIMEOUT"] = smsc.Addr(), "1MiB", "5m"
	d.Restart()
	id := bindMMSC(t, d, wire.BindTransmitter).Submit(submits[1])
	d.WaitEvent(id[:14]+"01", bus.Delivered)
	smsc.WaitArrivals(taken + 1)
	d.Stop()
}

func TestListenerEndsASetAsSoonAsItIsTooLong(t *testing.T) {
	t.Parallel()
	needsLongOrRace(t)
	d, _ := startWithListener(t, smpptest.Config{}, rig.Settings{"MAX_SEGMENTS": "1"})
	client := bindMMSC(t, d, wire.BindTransceiver)
	submits := udhSubmits(make([]byte, 1000), 1, 200)
	id := client.Submit(submits[0])
	expectStatus(t, "the second of five", client.Ask(wire.SubmitSM, client.Body(submits[1])), smpp.StatusInvalidMessageLength)
	if t.Failed() {
		return
	}
	expectReceipts(t, client, smpp.StateRejected, id)
	if event := d.WaitEvent(id, bus.Rejected); event.Reason != bus.TooLarge {
		t.Errorf("it ended with %+v", event)
	}
	d.Stop()
}

func TestWhatIsRefusedWhileTheBusIsDownIsNotSentLater(t *testing.T) {
	t.Parallel()
	needsLongOrRace(t)
	cluster := rig.StartCluster(t, 1)
	d, smsc := startWithListener(t, smpptest.Config{}, rig.Settings{"NATS_URL": cluster.URL(), "HTTP_USERS": sendsmsUsers})
	client := bindMMSC(t, d, wire.BindTransmitter)
	cluster.Nodes[0].Kill()
	d.WaitOutput("lost the NATS server")
	refused := client.Send(wire.SubmitSM, client.Body(submitOf(0, []byte("refused"))))
	if answer, _ := getText("to=441&text=refused")[0].send(t, d.HTTPURL+sendsmsPath); answer.status != http.StatusServiceUnavailable {
		t.Errorf("sendsms got %+v", answer)
	}
	expectStatus(t, "a submit", client.Await(refused), smpp.StatusSystemError)
	cluster.Nodes[0].Restart()
	d.WaitOutput("reached NATS again")
	rig.Until(t, "a submit to be taken", func() bool { return client.Ask(wire.SubmitSM, client.Body(submitOf(0, []byte("taken")))).OK() })
	smsc.WaitArrivals(1)
	d.WaitIdle()
	for _, arrival := range smsc.Arrivals() {
		if arrival.Text != "taken" {
			t.Errorf("the handset got %q", arrival.Text)
		}
	}
}
