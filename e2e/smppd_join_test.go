package e2e

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"strings"
	"testing"
	"time"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/jet/store"
	"github.com/pushd/pushd/internal/testing/esme"
	"github.com/pushd/pushd/internal/testing/rig"
	"github.com/pushd/pushd/internal/wire"
	"github.com/pushd/pushd/smpp"
	"github.com/pushd/pushd/smpp/smpptest"
)

func TestListenerLosesNoAnsweredSegmentInACrash(t *testing.T) {
	t.Parallel()
	needsLongOrRace(t)
	d, smsc := startWithListener(t, smpptest.Config{}, nil)
	datagram := wspPush(t, "crash")
	submits := udhSubmits(datagram, 1, 64)
	ids := make([]string, len(submits))
	for _, i := range rand.Perm(len(submits)) {
		d.Kill()
		d.Restart()
		ids[i] = bindMMSC(t, d, wire.BindTransmitter).Submit(submits[i])
	}
	expectReceipts(t, bindMMSC(t, d, wire.BindReceiver), smpp.StateDelivered, ids...)
	expectDatagrams(t, smsc, datagram)
	d.Stop()
}

// A segment whose answer was lost comes again after its message has gone.
func TestListenerKnowsARepeatedSegmentAfterACrash(t *testing.T) {
	t.Parallel()
	needsLongOrRace(t)
	d, smsc := startWithListener(t, smpptest.Config{}, nil)
	first, second := wspPush(t, "first"), wspPush(t, "second-and-longer")
	second[len(second)-3] ^= 1
	ids := submitAll(bindMMSC(t, d, wire.BindTransmitter), udhSubmits(first, 1, 128))
	d.WaitEvent(ids[0], bus.Delivered)
	d.Kill()
	d.Restart()

	client := bindMMSC(t, d, wire.BindTransceiver)
	if again := client.Submit(udhSubmits(first, 1, 128)[1]); again != ids[1] {
		t.Errorf("the segment had the id %s, and now has %s", ids[1], again)
	}
	ids = append(ids, submitAll(client, udhSubmits(second, 1, 128))...)
	expectReceipts(t, client, smpp.StateDelivered, ids...)
	expectDatagrams(t, smsc, first, second)
	d.Stop()
}

// Segments that come together have no record of their own, and are known all the same.
func TestListenerKnowsARepeatOfSegmentsThatCameTogether(t *testing.T) {
	t.Parallel()
	needsLongOrRace(t)
	d, smsc := startWithListener(t, smpptest.Config{}, nil)
	var datagrams [][]byte
	var last []smpp.Message
	var lastID string
	for i := range 3 {
		datagram := wspPush(t, fmt.Sprint("n-", i))
		datagram[len(datagram)-3] = 'a' + byte(i)
		next, client := udhSubmits(datagram, 1, 128), bindMMSC(t, d, wire.BindTransmitter)
		cancelSM(client, "123456789abcde01") // after which pushd has read the stream
		if i == 0 {
			lastID = client.SubmitTogether(next...)[1]
		} else {
			// These two look like one message.
			if again := client.SubmitTogether(last[1], next[0])[0]; again != lastID {
				t.Fatalf("round %d: the segment had the id %s, and now has %s", i, lastID, again)
			}
			lastID = client.Submit(next[1])
		}
		datagrams, last = append(datagrams, datagram), next
		expectDatagrams(t, smsc, datagrams...)
		d.WaitEvent(lastID[:14]+"01", bus.Delivered)
		d.Kill()
		d.Restart()
	}
	d.Stop()
}

func TestListenerBoundsIncompleteSetsAndEndsThemWithAnEvent(t *testing.T) {
	t.Parallel()
	needsLongOrRace(t)
	d, smsc := startWithListener(t, smpptest.Config{}, rig.Settings{"JOIN_MAX_SETS": "2"})
	client := bindMMSC(t, d, wire.BindTransceiver)
	opening := func(id string, reference byte) smpp.Message { return udhSubmits(wspPush(t, id), reference, 128)[0] }
	superseded := client.Submit(opening("superseded", 1))
	waiting := []string{client.Submit(opening("one", 1)), client.Submit(opening("two", 2))}
	expectReceipts(t, client, smpp.StateRejected, superseded)
	expectStatus(t, "a third set", client.Ask(wire.SubmitSM, client.Body(opening("three", 3))), smpp.StatusQueueFull)
	stranger := esme.Dial(t, d.SMPPAddr())
	stranger.Bind(wire.BindTransmitter, "other", "another")
	stranger.Submit(opening("its-own", 3))

	d.Stop()
	d.Settings["JOIN_TIMEOUT"] = "1s"
	d.Restart()
	client = bindMMSC(t, d, wire.BindTransceiver)
	expectReceipts(t, client, smpp.StateExpired, waiting...)
	for id, why := range map[string]string{superseded: "another message", waiting[0]: "PUSHD_JOIN_TIMEOUT"} {
		events := d.Events(id)
		if len(events) != 1 || events[0].Reason != bus.Incomplete || !strings.Contains(events[0].Detail, "1 of 2") || !strings.Contains(events[0].Detail, why) {
			t.Errorf("a set ended with %+v, want %q", events, why)
		}
	}
	client.Submit(opening("three", 3))
	if submits := smsc.Stats().Submits; submits != 0 {
		t.Errorf("the SMSC got %d submits", submits)
	}
	d.Stop()
}

func TestListenerDoesNotCountItsOwnAbsenceAgainstASet(t *testing.T) {
	t.Parallel()
	needsLongOrRace(t)
	const timeout = 8 * time.Second
	d, smsc := startWithListener(t, smpptest.Config{}, rig.Settings{"JOIN_TIMEOUT": timeout.String()})
	datagram := wspPush(t, "patient")
	submits := udhSubmits(datagram, 1, 128)
	bindMMSC(t, d, wire.BindTransmitter).Submit(submits[0])
	d.Kill()
	killed := time.Now()
	rig.Until(t, "the timeout to have passed", func() bool { return time.Since(killed) > timeout })
	d.Restart()
	rig.Until(t, "the set to have been looked at", func() bool { return d.Metric("pushd_incomplete_messages") == 1 })
	bindMMSC(t, d, wire.BindTransmitter).Submit(submits[1])
	expectDatagrams(t, smsc, datagram)
	d.Stop()
}

func TestListenerJoinsAcrossInstances(t *testing.T) {
	t.Parallel()
	needsLongOrRace(t)
	cluster, smsc := rig.StartCluster(t, 3), rig.StartSMSC(t, smpptest.Config{})
	settings := rig.Settings{"NATS_URL": cluster.URL(), "NATS_REPLICAS": "3", "SMSC_ADDR": smsc.Addr(), "SMSC_SYSTEM_ID": "pushd"}
	maps.Copy(settings, smppUsers)
	daemons := rig.StartDaemons(t, 2, settings)
	clients := []*esme.Client{bindMMSC(t, daemons[0], wire.BindTransmitter), bindMMSC(t, daemons[1], wire.BindTransmitter)}

	// Both instances get segments of each set at the same moment.
	var datagrams [][]byte
	var ids []string
	for reference := range byte(40) {
		datagrams = append(datagrams, wspPush(t, fmt.Sprint("n-", reference)))
		submits := udhSubmits(datagrams[reference], reference, 50)
		sequences := make([]uint32, len(submits))
		for _, i := range rand.Perm(len(submits)) {
			sequences[i] = clients[i%2].Send(wire.SubmitSM, clients[i%2].Body(submits[i]))
		}
		for i, sequence := range sequences {
			response := clients[i%2].Await(sequence)
			for response.Status == smpp.StatusSystemError { // the cluster may hold an election
				response = clients[i%2].Ask(wire.SubmitSM, clients[i%2].Body(submits[i]))
			}
			expectStatus(t, "a segment", response, smpp.StatusOK)
			ids = append(ids, response.ID)
		}
	}
	// A client moves to the other instance, which has had no time to learn what came together.
	datagrams = append(datagrams, wspPush(t, "moved"))
	moved := udhSubmits(datagrams[len(datagrams)-1], 98, 128)
	ids = append(ids, clients[0].SubmitTogether(moved...)...)
	moved[1].RegisteredDelivery = 0
	if again := clients[1].Submit(moved[1]); again != ids[len(ids)-1] {
		if event := daemons[1].WaitEvent(again[:14]+"01", bus.Rejected); !strings.Contains(event.Detail, "probably repeated") {
			t.Errorf("the repeat ended with %+v", event)
		}
	}
	orphan := clients[0].Submit(udhSubmits(datagrams[0], 99, 50)[0])
	expectReceipts(t, bindMMSC(t, daemons[1], wire.BindReceiver), smpp.StateDelivered, ids...)
	expectDatagrams(t, smsc, datagrams...)
	daemons[0].Kill()
	expectStatus(t, "a cancel at the other instance", cancelSM(clients[1], orphan), smpp.StatusOK)
	daemons[1].WaitEvent(orphan, bus.Rejected)

	// The sets are replicated as the other streams are, also by an instance without a listener.
	for _, replicas := range []int{3, 1} {
		settings["SMPP_LISTEN"], settings["NATS_REPLICAS"] = "", fmt.Sprint(replicas)
		if got := rig.StartDaemon(t, settings).Stream(store.StreamSegments).Config.Replicas; got != replicas {
			t.Errorf("the sets have %d replicas, want %d", got, replicas)
		}
	}
}

// The client has a window, and sends again whatever it has no answer to.
func TestLongListenerLosesNothingWhenKilledAtRandom(t *testing.T) {
	t.Parallel()
	needsLong(t)
	const messages, window = 3000, 50
	d, smsc := startWithListener(t, smpptest.Config{}, nil)
	missing := map[string]bool{}
	var unanswered []smpp.Message
	for i := range messages {
		datagram := wspPush(t, fmt.Sprint("n-", i))
		missing[string(datagram)] = true
		for _, m := range udhSubmits(datagram, byte(i), 80) {
			m.Destination.Addr = fmt.Sprintf("35850%07d", i/256)
			unanswered = append(unanswered, m)
		}
	}
	owed := map[string]bool{}
	for len(unanswered) > 0 {
		client := bindMMSC(t, d, wire.BindTransmitter)
		var again []smpp.Message
		rounds := 5 + rand.N(20)
		for round := 1; round <= rounds && len(unanswered) > 0; round++ {
			batch := unanswered[:min(window, len(unanswered))]
			unanswered = unanswered[len(batch):]
			var sequences []uint32
			for _, m := range batch {
				sequences = append(sequences, client.Send(wire.SubmitSM, client.Body(m)))
			}
			killAt := rand.N(len(batch))
			for i, sequence := range sequences {
				if round == rounds && i == killAt {
					d.Kill()
					d.Restart()
				}
				response := client.Await(sequence)
				if response.OK() {
					owed[response.ID] = true
				} else {
					again = append(again, batch[i])
				}
			}
		}
		unanswered = append(again, unanswered...)
	}

	receiver := bindMMSC(t, d, wire.BindReceiver)
	for len(owed) > 0 {
		receipt, _ := receiver.Receipt(smpp.StatusOK)
		if owed[receipt.ID] && receipt.State != smpp.StateDelivered && receipt.State != smpp.StateUnknown {
			t.Errorf("the receipt for %s says %v: %+v", receipt.ID, receipt.State, d.Events(receipt.ID[:14]+"01"))
		}
		delete(owed, receipt.ID)
	}
	sent := maps.Clone(missing)
	for _, arrival := range smsc.Arrivals() {
		delete(missing, string(arrival.Datagram.Payload))
		if !sent[string(arrival.Datagram.Payload)] {
			t.Errorf("the handset got a push that nobody sent: %x", arrival.Datagram.Payload)
		}
	}
	if len(missing) > 0 {
		t.Errorf("%d of %d pushes never arrived", len(missing), messages)
	}
	d.Stop()
}
