package e2e

import (
	"context"
	"net/http"
	"sync"
	"testing"
	"time"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/testing/rig"
	"github.com/pushd/pushd/smpp/smpptest"
)

func TestLongLookupsLeaveNoConsumer(t *testing.T) {
	t.Parallel()
	d, _ := start(t, smpptest.Config{}, nil)
	d.Publish(notification(t, "n-1", handset, rig.OneSegment))
	d.WaitFinal(1)
	wantNone := func(after string) {
		t.Helper()
		if count := d.Stream(bus.StreamStatus).State.Consumers; count > 0 {
			t.Errorf("%d consumers are left after %s", count, after)
		}
	}

	for i := range sized(30, 1100) {
		if status, body := d.Get("/v1/pushes/n-1"); status != http.StatusOK {
			t.Fatalf("lookup %d: %d %s", i+1, status, body)
		}
	}
	wantNone("the lookups")

	for _, args := range [][]string{
		{"send", "--to", handset, "../testdata/notification.mms"}, {"status", "n-1"}, {"status", "--to", handset},
	} {
		if result := d.Ctl(args...); result.Code != 0 {
			t.Errorf("pushctl %q: %+v", args, result)
		}
		wantNone("pushctl " + args[0])
	}
}

func TestAbandonedConsolePollsLeaveNoConsumer(t *testing.T) {
	t.Parallel()
	d, _ := start(t, smpptest.Config{}, nil)
	d.Publish(notification(t, "n-1", handset, rig.OneSegment))
	d.WaitFinal(1)

	// Each poll hangs up as soon as a consumer is asked for.
	for range 20 {
		asked, err := d.Conn.SubscribeSync("$JS.API.CONSUMER.CREATE." + bus.StreamStatus + ".>")
		rig.Must(t, err)
		rig.Must(t, d.Conn.Flush())
		ctx, hangUp := context.WithCancel(rig.Context(t))
		request, err := http.NewRequestWithContext(ctx, http.MethodGet, d.HTTPURL+"/console/pushes?q=n-1", nil)
		rig.Must(t, err)
		var polling sync.WaitGroup
		polling.Go(func() {
			if response, err := http.DefaultClient.Do(request); err == nil {
				response.Body.Close()
			}
		})
		_, err = asked.NextMsgWithContext(ctx)
		hangUp()
		polling.Wait()
		rig.Must(t, err)
		rig.Must(t, asked.Unsubscribe())
	}

	// A consumer that nobody deletes goes too in the end, so its age tells.
	stream, err := d.JetStream().Stream(rig.Context(t), bus.StreamStatus)
	rig.Must(t, err)
	rig.Until(t, "the consumers to be deleted", func() bool {
		consumers, none := stream.ListConsumers(rig.Context(t)), true
		for info := range consumers.Info() {
			none = false
			if info.TimeStamp.Sub(info.Created) > info.Config.InactiveThreshold-time.Second {
				t.Fatalf("the consumer %s was left to expire", info.Name)
			}
		}
		rig.Must(t, consumers.Err())
		return none
	})
}
