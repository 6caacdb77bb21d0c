package timer

import (
	"math"
	"testing"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/jet/store"
)

func TestTiersReachTheDueTimeExactly(t *testing.T) {
	start := time.Unix(1e9, 0)
	for wait := time.Millisecond; wait < 2*bus.MaxLifetime; wait += wait/7 + 1 {
		due, above := start.Add(wait), math.MaxInt
		for now := start; now.Before(due); {
			tier, leave := tierFor(now, due)
			if tier >= above || leave.After(due) || tier > 0 && leave.Sub(now) != shortest<<tier {
				t.Fatalf("with %v of %v left: tier %d after %d, for %v", due.Sub(now), wait, tier, above, leave.Sub(now))
			}
			now, above = leave, tier
		}
	}
}

func TestTheLongestWaitUsesTheLastTier(t *testing.T) {
	now := time.Unix(1e9, 0)
	if tier, _ := tierFor(now, now.Add(bus.MaxLifetime)); tier != Tiers-1 {
		t.Errorf("it waits in tier %d", tier)
	}
}

func TestOverdueLeavesAtOnce(t *testing.T) {
	now := time.Unix(1e9, 0)
	if tier, leave := tierFor(now, now.Add(-time.Hour)); tier != 0 || leave.After(now) {
		t.Errorf("tier %d, until %v", tier, leave)
	}
}

func TestAtKeepsTheTargetAndTheTime(t *testing.T) {
	due := time.Now().Add(time.Hour)
	msg := At(&nats.Msg{Subject: "target"}, due)
	if msg.Subject != store.SubjectTimer+"13" || msg.Header.Get(headerTarget) != "target" || !Due(msg).Equal(due) {
		t.Errorf("it waits on %s with %v", msg.Subject, msg.Header)
	}
	if got := Due(&nats.Msg{}); !got.IsZero() {
		t.Errorf("a plain message is due at %v", got)
	}
}
