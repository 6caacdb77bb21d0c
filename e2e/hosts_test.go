package e2e

import (
	"net"
	"strings"
	"sync"
	"testing"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/testing/invariant"
	"github.com/pushd/pushd/internal/testing/rig"
	"github.com/pushd/pushd/smpp"
	"github.com/pushd/pushd/smpp/smpptest"
)

func awaitBound(smsc *rig.SMSC, binds int) {
	smsc.WaitFor(func(s smpptest.Stats) bool { return s.Bound == binds })
}

func TestRefusedSegmentGoesBackToItsHost(t *testing.T) {
	t.Parallel()
	refused := map[string]bool{}
	d, smsc := start(t, smpptest.Config{Hosts: 2, Script: func(s *smpptest.Submit) smpptest.Action {
		id, part, _ := ledgerSegment(t, s)
		if part == 2 && !refused[id] {
			refused[id] = true
			return smpptest.Action{Status: smpp.StatusQueueFull}
		}
		return withReceipts(smpptest.Receipt{OtherBind: true})
	}}, rig.Settings{"SMSC_BINDS": "2", "RETRY": "50ms", "SMSC_WINDOW": "2"})
	awaitBound(smsc, 2)
	pushes := ledgerPushes(t, "n", 100, 0)
	d.Publish(pushes...)
	ledgerAllEnd(t, d, pushes, bus.Delivered)
	ledgerExactlyOnce(t, d, pushes, smsc)
	hostOf, used := map[string]int{}, map[int]bool{}
	for _, submit := range smsc.Submits() {
		id, _, _ := ledgerSegment(t, submit)
		if host, seen := hostOf[id]; seen && host != submit.Host {
			t.Fatalf("push %s went through two hosts", id)
		}
		hostOf[id], used[submit.Host] = submit.Host, true
	}
	if len(used) != 2 {
		t.Errorf("the hosts used are %v", used)
	}
}

func TestPushGoesAgainWholeWhenItsHostIsGone(t *testing.T) {
	t.Parallel()
	config := inTurn(smpptest.Action{}, smpptest.Action{Status: smpp.StatusQueueFull})
	config.Like = smpptest.Vonage
	d, smsc := start(t, config, rig.Settings{"RETRY": "1s", "SMSC_RECEIPT_IDS": "hex-to-decimal"})
	d.Publish(notification(t, "n", handset, rig.TwoSegments))
	d.WaitEvent("n", bus.Retrying)
	smsc.SetHostDown(0, true)
	d.WaitEvent("n", bus.Delivered)
	if s := smsc.Submits(); len(s) != 4 || s[0].Host != 0 || s[2].Host != 1 || s[3].Host != 1 {
		t.Errorf("want both segments again, through the second host; got %d submits", len(s))
	}
}

func TestLongBindsMoveAwayFromAHostAndBack(t *testing.T) {
	needsLong(t)
	t.Parallel()
	var mu sync.Mutex
	var hosts []int // of each bind
	d, smsc := start(t, smpptest.Config{Like: smpptest.Infobip, OnBind: func(bind smpptest.BindRequest) smpp.Status {
		mu.Lock()
		defer mu.Unlock()
		hosts = append(hosts, bind.Host)
		return smpp.StatusOK
	}}, rig.Settings{"SMSC_BINDS": "2", "SMSC_RATE": "200"})
	awaitBound(smsc, 2)
	pushes := ledgerPushes(t, "n", 2500, 0)
	d.Publish(pushes...)
	smsc.WaitArrivals(100)
	smsc.SetHostDown(0, true)
	awaitBound(smsc, 2)
	smsc.SetHostDown(0, false)
	smsc.WaitFor(func(s smpptest.Stats) bool { return s.Binds == 4 && s.Bound == 2 })
	ledgerAllEnd(t, d, pushes, bus.Delivered)
	checkInvariants(t, d, invariant.Run{Pushes: promised(pushes), MaxRepeats: repeatsPerBind}, smsc)
	mu.Lock()
	defer mu.Unlock()
	if len(hosts) != 4 || hosts[0] == hosts[1] || hosts[2] != 1 || hosts[3] != 0 {
		t.Errorf("the binds went to the hosts %v", hosts)
	}
}

func TestBindCarriesWhatTheCarrierAsksFor(t *testing.T) {
	t.Parallel()
	systemID, binds := strings.Repeat("s", 34), make(chan smpptest.BindRequest, 1)
	d, smsc := start(t, smpptest.Config{LongSystemID: true, OnBind: func(bind smpptest.BindRequest) smpp.Status {
		binds <- bind
		return smpp.StatusOK
	}}, rig.Settings{
		"SMSC_SYSTEM_ID": systemID, "SMSC_BIND_TON": "1", "SMSC_BIND_NPI": "8", "SMSC_ADDRESS_RANGE": "^123", "SMSC_LOCAL_ADDR": "127.0.0.7", "SMSC_DCS": "0x02",
	})
	expectNextDelivered(t, d, "n")
	bind := <-binds
	from, _, err := net.SplitHostPort(bind.From.String())
	rig.Must(t, err)
	if bind.SystemID != systemID || bind.AddrTON != 1 || bind.AddrNPI != 8 || bind.AddressRange != "^123" || from != "127.0.0.7" {
		t.Errorf("the bind is %+v", bind)
	}
	if coding := smsc.Submits()[0].Message.DataCoding; coding != 0x02 {
		t.Errorf("data_coding is 0x%02X", coding)
	}
}

func TestRefusedSegmentWaitsForTheInstanceThatHasItsHost(t *testing.T) {
	t.Parallel()
	refused := map[string]bool{}
	first, smsc := start(t, smpptest.Config{Hosts: 2, Script: func(s *smpptest.Submit) (action smpptest.Action) {
		id, part, _ := ledgerSegment(t, s)
		if part == 2 && !refused[id] {
			refused[id], action.Status = true, smpp.StatusQueueFull
		}
		return action
	}}, rig.Settings{"RETRY": "2s"})
	hosts := smsc.Addrs()
	rig.StartDaemon(t, rig.Settings{"NATS_URL": first.NATSURL, "SMSC_ADDR": hosts[1] + "," + hosts[0], "SMSC_SYSTEM_ID": "pushd", "SMSC_SOURCE_ADDR": "12345", "RETRY": "2s"})
	awaitBound(smsc, 2)
	pushes := ledgerPushes(t, "n", 40, 0)
	first.Publish(pushes...)
	ledgerAllEnd(t, first, pushes, bus.Delivered)
	ledgerExactlyOnce(t, first, pushes, smsc)
}

func TestRefusedLoginIsTriedByOneBindAtATime(t *testing.T) {
	t.Parallel()
	d, smsc := start(t, smpptest.Config{Like: smpptest.Telnyx}, rig.Settings{"SMSC_BINDS": "8"})
	rig.Until(t, "three refusals", func() bool { return smsc.Stats().Connections >= 3 })
	d.Stop()
	if tries := smsc.Stats().Connections; tries != 3 {
		t.Errorf("%d logins were tried", tries)
	}
}
