package pacer

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/pushd/pushd/internal/config"
)

// A limit reports whether an SMSC takes a submit that arrives now.
type limit func(now time.Time) bool

var limits = map[string]func(perSecond int) limit{
	"gap after an accepted submit": func(perSecond int) limit { return gap(perSecond, false) },
	"gap after any submit":         func(perSecond int) limit { return gap(perSecond, true) },
	"count in each second": func(perSecond int) limit {
		counts := map[int64]int{}
		return func(now time.Time) bool {
			counts[now.Unix()]++
			return counts[now.Unix()] <= perSecond
		}
	},
	"count in the last second": func(perSecond int) limit {
		var taken []time.Time
		return func(now time.Time) bool {
			taken = slices.DeleteFunc(taken, func(at time.Time) bool { return now.Sub(at) >= time.Second })
			if len(taken) == perSecond {
				return false
			}
			taken = append(taken, now)
			return true
		}
	},
	"token bucket": func(perSecond int) limit {
		tokens, last := float64(perSecond), time.Now()
		return func(now time.Time) bool {
			tokens, last = min(tokens+now.Sub(last).Seconds()*float64(perSecond), float64(perSecond)), now
			if tokens < 1 {
				return false
			}
			tokens--
			return true
		}
	},
}

func gap(perSecond int, countRefused bool) limit {
	var last time.Time
	return func(now time.Time) bool {
		takes := now.Sub(last) >= time.Second/time.Duration(perSecond)
		if takes || countRefused {
			last = now
		}
		return takes
	}
}

// sendThrough sends with a window of ten, over a path of 5 ms each way with some
// jitter, until the SMSC has accepted so many. It returns how many it refused.
func sendThrough(t *testing.T, p *Pacer, takes limit, work int) (refused int) {
	const path = 5 * time.Millisecond
	var answering sync.WaitGroup
	defer answering.Wait()
	window, random := make(chan struct{}, 10), rand.New(rand.NewPCG(1, 2))
	for work > 0 {
		window <- struct{}{}
		if err := p.Wait(t.Context()); err != nil {
			t.Fatal(err)
		}
		sentAt := time.Now()
		accepted := takes(sentAt.Add(path + time.Duration(random.IntN(200))*time.Microsecond))
		answer := p.Accepted
		if accepted {
			work--
		} else {
			answer = p.Throttled
			refused++
		}
		answering.Go(func() {
			time.Sleep(2 * path)
			answer(sentAt)
			<-window
		})
	}
	return refused
}

// The clock is simulated, so these times are exact.
func TestThrottlingSettles(t *testing.T) {
	for name, newLimit := range limits {
		for _, perSecond := range []int{1, 2, 3, 10, 50, 100} {
			for _, configured := range []config.Rate{config.Unlimited, config.Rate(perSecond)} {
				t.Run(fmt.Sprintf("%s/limit %d/rate %v", name, perSecond, configured), func(t *testing.T) {
					synctest.Test(t, func(t *testing.T) {
						p, takes, began := New(configured), newLimit(perSecond), time.Now()
						sendThrough(t, p, takes, 20*perSecond)
						first := time.Since(began)
						refused := sendThrough(t, p, takes, 200*perSecond)
						settled := time.Since(began) - first
						if first > 30*time.Second || settled > 225*time.Second || refused > 200*perSecond/10 {
							t.Errorf("20 s of work took %v; the next 200 s took %v, with %d refusals", first, settled, refused)
						}
					})
				})
			}
		}
	}
}

func TestStrayThrottlingDoesNotWearTheRateDown(t *testing.T) {
	for oneIn, least := range map[int]float64{20: 10, 100: 75, 1000: 400} {
		synctest.Test(t, func(t *testing.T) {
			const work = 20_000
			random, began := rand.New(rand.NewPCG(3, 4)), time.Now()
			sendThrough(t, New(config.Unlimited), func(time.Time) bool { return random.IntN(oneIn) > 0 }, work)
			if rate := work / time.Since(began).Seconds(); rate < least {
				t.Errorf("with one submit in %d throttled at random, it sends %.0f a second", oneIn, rate)
			}
		})
	}
}
