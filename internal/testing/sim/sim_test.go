package sim

import (
	"context"
	"flag"
	"log/slog"
	"runtime"
	"runtime/debug"
	"runtime/pprof"
	"strconv"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"
)

var (
	long      = flag.Bool("long", false, "run 2,000 seeds, and the mutants")
	onlySeed  = flag.Uint64("sim.seed", 0, "run this seed alone, and log its journal")
	firstSeed = flag.Uint64("sim.first", 1, "the first seed to run")
	seedCount = flag.Int("sim.seeds", 0, "how many seeds to run, if not the usual number")
	strict    = flag.Bool("sim.strict", false, "fail on a known gap too")
)

const rerunHint = "fails; run it alone with: go test ./internal/testing/sim -run Seeds -sim.seed"

func simulate(t *testing.T, seed uint64, options Options) (report Report) {
	pprof.Do(t.Context(), pprof.Labels("seed", strconv.FormatUint(seed, 10)), func(context.Context) {
		synctest.Test(t, func(*testing.T) { report = Run(seed, options) })
	})
	return report
}

// simulateMany uses every core, and passes judge one report at a time.
func simulateMany(t *testing.T, count int, options Options, judge func(Report)) {
	defer debug.SetGCPercent(debug.SetGCPercent(800)) // each core's queues are garbage within moments
	var taken atomic.Uint64
	var judging sync.Mutex
	var workers sync.WaitGroup
	for range runtime.GOMAXPROCS(0) {
		workers.Go(func() {
			for n := taken.Add(1); n <= uint64(count); n = taken.Add(1) {
				report := simulate(t, *firstSeed+n-1, options)
				judging.Lock()
				judge(report)
				judging.Unlock()
			}
		})
	}
	workers.Wait()
}

func TestSeedsLong(t *testing.T) {
	t.Setenv("GODEBUG", "tracebacklabels=1") // so that a panic shows its seed
	if *onlySeed != 0 {
		runAlone(t, *onlySeed)
		return
	}
	count := defaultSeeds
	if *long {
		count = 2000
	}
	if *seedCount > 0 {
		count = *seedCount
	}
	began := time.Now()
	reached := map[string]int{}
	var failed []Report
	simulateMany(t, count, Options{Strict: *strict}, func(report Report) {
		for name, times := range report.Reached {
			reached[name] += times
		}
		for _, gap := range report.KnownGaps {
			t.Logf("seed %d shows the known gap: %v", report.Seed, gap)
		}
		if report.Failed() {
			failed = append(failed, report)
		}
	})
	took := time.Since(began)
	for _, report := range failed {
		fail(t, report)
	}
	t.Logf("%d seeds in %v, or %.0f a minute", count, took.Round(time.Millisecond), float64(count)/took.Minutes())
	t.Logf("reached: %v", reached)
	checkReach(t, reached, count)
}

// checkReach fails if the runs have become too tame to show anything. Each of these
// comes up more than once in ten seeds, so a few seeds may miss one.
func checkReach(t *testing.T, reached map[string]int, seeds int) {
	wanted := []string{
		"end submitted", "end delivered", "end cancelled", "end expired", "end expired undeliverable", "end failed refused",
		"end failed undeliverable", "end unknown no_receipt", "end unknown no_response", "reply cancelled", "reply too_late", "reply pending",
		"sent again", "accepted late",
	}
	for _, traits := range faultTraits {
		wanted = append(wanted, traits.name)
	}
	for _, name := range wanted {
		if reached[name] < seeds/100 {
			t.Errorf("%d seeds reached %q only %d times", seeds, name, reached[name])
		}
	}
}

func runAlone(t *testing.T, seed uint64) {
	report := simulate(t, seed, Options{Strict: *strict, Log: slog.New(slog.NewTextHandler(t.Output(), nil))})
	for _, entry := range report.Journal {
		t.Log(entry)
	}
	if report.Failed() {
		fail(t, report)
	}
}

func fail(t *testing.T, report Report) {
	t.Errorf("seed %d %s %d\n%v", report.Seed, rerunHint, report.Seed, report)
}
