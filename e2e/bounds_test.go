package e2e

import (
	"errors"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/jet/store"
	"github.com/pushd/pushd/internal/testing/rig"
	"github.com/pushd/pushd/smpp/smpptest"
)

func TestEveryStreamIsBounded(t *testing.T) {
	t.Parallel()
	d, _ := start(t, smpptest.Config{}, nil)
	streams, count := d.JetStream().ListStreams(rig.Context(t)), 0
	for info := range streams.Info() {
		if count++; info.Config.MaxAge <= 0 || info.Config.MaxBytes <= 0 {
			t.Errorf("%s has the bounds %v and %d octets", info.Config.Name, info.Config.MaxAge, info.Config.MaxBytes)
		}
	}
	if streams.Err() != nil || count < 7 {
		t.Errorf("found %d streams: %v", count, streams.Err())
	}
}

func TestFullQueueRefusesAndRecovers(t *testing.T) {
	t.Parallel()
	for _, trouble := range []string{"down", "refusing"} {
		t.Run(trouble, func(t *testing.T) {
			t.Parallel()
			const limit = 64 << 10
			var recovered atomic.Bool
			config := smpptest.Config{Addr: rig.ReserveAddr(t), Script: func(*smpptest.Submit) smpptest.Action {
				if recovered.Load() {
					return smpptest.Action{}
				}
				return smpptest.Action{Status: mixQueueFull}
			}}
			var smsc *rig.SMSC
			if trouble == "refusing" {
				smsc = rig.StartSMSC(t, config)
			}
			d := startRouted(t, rig.Settings{"SMSC_ADDR": config.Addr, "QUEUE_MAX_BYTES": "64KiB", "RETRY": "1s"})

			// A refusal counts once the waiting stream is full too.
			pushes, accepted := ledgerPushes(t, "f", 5000, 0), 0
			publish := func() bool {
				_, err := d.Client.Publish(rig.Context(t), pushes[accepted])
				if errors.Is(err, bus.ErrQueueFull) {
					return false
				}
				rig.Must(t, err)
				if accepted++; accepted == len(pushes) {
					t.Fatal("the queue takes pushes without bound")
				}
				return true
			}
			rig.Until(t, "both streams to fill", func() bool {
				for publish() {
					continue
				}
				return d.Stream(store.StreamWaiting).State.Bytes >= limit
			})

			if recovered.Store(true); smsc == nil {
				smsc = rig.StartSMSC(t, config)
			}
			rig.Until(t, "the queue to take a push again", publish)
			ledgerExactlyOnce(t, d, pushes[:accepted], smsc)
			ledgerAllEnd(t, d, pushes[:accepted], bus.Submitted)
		})
	}
}

func TestLowerLimitDropsNothing(t *testing.T) {
	t.Parallel()
	for _, where := range []string{"queue", "waiting"} {
		t.Run(where, func(t *testing.T) {
			t.Parallel()
			cluster, addr := rig.StartCluster(t, 1), rig.ReserveAddr(t)
			d := startRouted(t, rig.Settings{"NATS_URL": cluster.URL(), "SMSC_ADDR": addr})
			pushes := ledgerPushes(t, "l", 600, 0)
			if where == "queue" {
				d.Stop()
				d.Publish(pushes...)
				d.Settings["QUEUE_MAX_BYTES"] = "64KiB"
				if result := rig.Run(t, "pushd", d.Settings, nil); result.Code == 0 || !strings.Contains(result.Stderr, "lower limit") {
					t.Errorf("a start with too low a limit: %+v", result)
				}
				d.Settings["QUEUE_MAX_BYTES"] = "1MiB"
			} else {
				d.Publish(pushes...)
				rig.Until(t, "the pushes to wait", func() bool { return d.Stream(bus.StreamQueue).State.Msgs == 0 })
				d.Stop()
				d.Settings["QUEUE_MAX_BYTES"] = "64KiB"
			}
			smsc := rig.StartSMSC(t, smpptest.Config{Addr: addr})
			d.Restart()
			ledgerExactlyOnce(t, d, pushes, smsc)
		})
	}
}
