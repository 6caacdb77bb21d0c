package e2e

import (
	"fmt"
	"regexp"
	"strconv"
	"testing"
	"time"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/testing/rig"
	"github.com/pushd/pushd/smpp"
	"github.com/pushd/pushd/smpp/smpptest"
)

// accountWith returns a server's configuration in which every client belongs to
// an account with this JetStream limit.
func accountWith(limit string, value int) string {
	return fmt.Sprintf("accounts { MMSC { jetstream { %s: %d }, users: [{user: anyone, password: unused}] } }\nno_auth_user: anyone", limit, value)
}

func TestWorksWithinNATSLimits(t *testing.T) {
	t.Parallel()
	for name, config := range map[string]string{
		"account max_ack_pending":  accountWith("max_ack_pending", 20_000),
		"server max_ack_pending":   "jetstream { limits { max_ack_pending: 20000 } }",
		"server max_request_batch": "jetstream { limits { max_request_batch: 100 } }",
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			expectEveryPathWorks(t, startConfiguredNATS(t, config))
		})
	}
}

func TestTooFewConsumersAreRefusedWithTheNumberNeeded(t *testing.T) {
	t.Parallel()
	url := startConfiguredNATS(t, accountWith("max_consumers", 5))
	result := rig.Run(t, "pushd", rig.Settings{"NATS_URL": url, "HTTP_ADDR": "127.0.0.1:0", "SMSC_ADDR": rig.ReserveAddr(t)}, nil)
	needs := regexp.MustCompile(`max_consumers.*at least (\d+)|at least (\d+).*max_consumers`).FindStringSubmatch(result.Stderr)
	if result.Code <= 0 || needs == nil {
		t.Fatalf("pushd should exit and say how many consumers it needs: %+v", result)
	}
	needed, err := strconv.Atoi(needs[1] + needs[2])
	rig.Must(t, err)

	expectEveryPathWorks(t, startConfiguredNATS(t, accountWith("max_consumers", needed)))
}

// expectEveryPathWorks puts every lane and every timer tier to use at once.
func expectEveryPathWorks(t *testing.T, url string) {
	addr := rig.ReserveAddr(t)
	d := rig.StartDaemon(t, rig.Settings{"NATS_URL": url, "SMSC_ADDR": addr, "SMSC_SOURCE_ADDR": "12345", "SMSC_WINDOW": "100", "RETRY": "300ms"})
	// These come first, so that they would take the consumers that the rest need.
	d.Publish(deferredByDoubling(t, "far", 17*time.Second, 18)...)
	pushes := tallyPushes(t, "lane", "+4477", 300)
	for i := range pushes {
		pushes[i].Priority = bus.Priority(i % 3)
		pushes[i].Body = rig.Notification(t, pushes[i].ID, rig.TwoSegments)
	}
	d.Publish(pushes...)
	awaitEmptyQueue(t, d)
	expectFound(t, d, "far17")
	expectCancel(t, d, "", "far17", bus.CancelInTime)

	near := deferredByDoubling(t, "near", 300*time.Millisecond, 5)
	d.Publish(near...)
	// A push that has begun comes back through a lane of its own.
	smsc := rig.StartSMSC(t, smpptest.Config{Addr: addr, Script: func(s *smpptest.Submit) smpptest.Action {
		if s.Number <= 600 && s.Number%25 == 0 {
			return smpptest.Action{Status: smpp.StatusQueueFull}
		}
		return smpptest.Action{}
	}})
	pushes = append(pushes, near...)
	for _, push := range pushes {
		rig.Until(t, push.ID+" to be delivered", func() bool {
			last, _, err := d.Client.Last(rig.Context(t), bus.Filter{ID: push.ID})
			rig.Must(t, err)
			return last.State == bus.Delivered
		})
	}
	arrivals := tallyArrivals(t, smsc)
	for _, push := range pushes {
		if arrivals[push.ID] != 1 {
			t.Errorf("push %s arrived %d times", push.ID, arrivals[push.ID])
		}
	}
}

// deferredByDoubling returns pushes of which each waits twice as long as the last.
func deferredByDoubling(t *testing.T, prefix string, first time.Duration, count int) []bus.Push {
	pushes := tallyPushes(t, prefix, "+4478", count)
	for i := range pushes {
		pushes[i].NotBefore = time.Now().Add(first << i)
		pushes[i].Expires = pushes[i].NotBefore.Add(time.Hour) // the PDU's own may come first
	}
	return pushes
}
