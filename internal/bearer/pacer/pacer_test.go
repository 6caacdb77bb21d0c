package pacer

import (
	"errors"
	"slices"
	"testing"
	"testing/synctest"
	"time"

	"github.com/pushd/pushd/internal/config"
)

// turns returns when each of n segments may go, from now.
func turns(t *testing.T, p *Pacer, n int) []time.Duration {
	t.Helper()
	began, times := time.Now(), make([]time.Duration, n)
	for i := range times {
		if err := p.Wait(t.Context()); err != nil {
			t.Fatal(err)
		}
		p.Accepted(time.Now())
		times[i] = time.Since(began).Round(time.Microsecond)
	}
	return times
}

// inASecond sends for a second, and returns how many segments went.
func inASecond(t *testing.T, p *Pacer) (n int) {
	t.Helper()
	for began := time.Now(); time.Since(began) < time.Second; n++ {
		turns(t, p, 1)
	}
	return n
}

func TestPacerIsEvenAfterAPause(t *testing.T) {
	for _, interval := range []time.Duration{20 * time.Second, 100 * time.Millisecond, 4 * time.Millisecond} {
		synctest.Test(t, func(t *testing.T) {
			p := New(config.Rate(1 / interval.Seconds()))
			for range 2 {
				want := []time.Duration{0, interval, 2 * interval, 3 * interval}
				if got := turns(t, p, 4); !slices.Equal(got, want) {
					t.Errorf("turns at %v, want %v", got, want)
				}
				time.Sleep(time.Hour)
			}
		})
	}
}

func TestPacerHalvesOnceAndRecovers(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		p := New(100)
		inASecond(t, p)
		for range 10 { // a window's worth of refusals
			p.Throttled(time.Now())
		}
		if took := turns(t, p, 20)[19]; took < 390*time.Millisecond || took > 410*time.Millisecond {
			t.Errorf("20 segments took %v, want half the rate", took)
		}
		inASecond(t, p)
		inASecond(t, p)
		if n := inASecond(t, p); n < 99 || n > 101 {
			t.Errorf("%d a second after recovering, want 100", n)
		}
	})
}

func TestPacerNeverStopsAndBecomesUnlimitedAgain(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		p := New(config.Unlimited)
		for range 30 {
			if err := p.Wait(t.Context()); err != nil {
				t.Fatal(err)
			}
			p.Throttled(time.Now())
		}
		if took := turns(t, p, 2)[1]; took < 2*time.Second || took > 4*time.Second {
			t.Errorf("two segments took %v under constant throttling", took)
		}
		time.Sleep(forgetLimit)
		if took := turns(t, p, 1000)[999]; took != 0 {
			t.Errorf("after a calm, 1000 segments took %v", took)
		}
	})
}

func TestPacerApproachLeavesTheTurn(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		p := New(0.1)
		turns(t, p, 1)
		began := time.Now()
		if err := p.Approach(t.Context()); err != nil {
			t.Fatal(err)
		}
		if left := turns(t, p, 1)[0]; left > 50*time.Millisecond || time.Since(began).Round(time.Millisecond) != 10*time.Second {
			t.Errorf("the turn came %v after the approach, and %v after the last", left, time.Since(began))
		}
	})
}

func TestANewRateEndsAWaitAtTheOldOne(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		p, began := New(0.01), time.Now()
		time.AfterFunc(time.Second, func() { p.Configure(10) })
		for range 12 {
			err := errors.Join(p.Approach(t.Context()), p.Wait(t.Context()))
			if err != nil {
				t.Fatal(err)
			}
		}
		if took := time.Since(began); took < 2*time.Second || took > 2200*time.Millisecond {
			t.Errorf("one turn, a second's wait and 11 turns at 10 a second took %v", took)
		}
	})
}

func TestANewRateBringsNoBurstFromThoseWhoWait(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		const binds = 8
		p, turns := New(2), make(chan time.Time, 5*binds)
		for range binds {
			go func() {
				for range 5 {
					if p.Wait(t.Context()) == nil {
						turns <- time.Now()
					}
				}
			}()
		}
		time.AfterFunc(5100*time.Millisecond, func() { p.Configure(4) })
		last := <-turns
		for range 5*binds - 1 {
			next := <-turns
			if next.Sub(last) < 249*time.Millisecond {
				t.Errorf("two turns came within %v", next.Sub(last))
			}
			last = next
		}
	})
}
