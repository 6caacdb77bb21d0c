package e2e

import (
	"fmt"
	"maps"
	"net/http"
	"slices"
	"strconv"
	"testing"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/testing/rig"
	"github.com/pushd/pushd/smpp/smpptest"
)

const shortBacklog = 200

// backlogSamples is how often each kind of request is made.
func backlogSamples() int { return sized(2, 11) }

func TestLongBacklogSlowsNoRequest(t *testing.T) {
	needsLongOrRace(t)
	if !*long {
		t.Parallel() // at full size it compares times, so it runs alone
	}
	for name, startBehind := range map[string]func(*testing.T, int) *rig.Daemon{"dead": startBehindDeadSMSC, "slow": startBehindSlowSMSC} {
		t.Run(name, func(t *testing.T) {
			var base map[string]time.Duration
			if *long {
				base = timeRequests(t, startBehind(t, shortBacklog), shortBacklog)
			}
			size := sized(3000, 2_000_000)
			began := time.Now()
			d := startBehind(t, size)
			t.Logf("%d pushes were stored in %v", size, time.Since(began).Round(time.Second))
			behind := timeRequests(t, d, size)

			for _, request := range slices.Sorted(maps.Keys(base)) {
				t.Logf("%-14s %10v behind %d, %10v behind %d", request, base[request], shortBacklog, behind[request], size)
				if behind[request] > 10*base[request] {
					t.Errorf("%s takes %.0f times as long", request, float64(behind[request])/float64(base[request]))
				}
			}
			expectLookupsAtOnce(t, d, size)
		})
	}
}

func startBehindDeadSMSC(t *testing.T, size int) *rig.Daemon {
	d := rig.StartDaemon(t, rig.Settings{"SMSC_ADDR": rig.ReserveAddr(t), "QUEUE_MAX_BYTES": "4GiB"})
	publishBacklog(t, d, size)
	awaitEmptyQueue(t, d)
	return d
}

func startBehindSlowSMSC(t *testing.T, size int) *rig.Daemon {
	d, smsc := start(t, smpptest.Config{}, rig.Settings{"SMSC_RATE": "0.05", "QUEUE_MAX_BYTES": "4GiB"})
	smsc.WaitFor(func(s smpptest.Stats) bool { return s.Bound > 0 })
	publishBacklog(t, d, size)
	smsc.WaitArrivals(1)
	return d
}

func backlogID(index int) string { return "b" + strconv.Itoa(index) }

func publishBacklog(t *testing.T, d *rig.Daemon, size int) {
	body := rig.Notification(t, "t", rig.OneSegment)
	const chunk = 10_000
	for first := 0; first < size; first += chunk {
		pushes := make([]bus.Push, min(chunk, size-first))
		for i := range pushes {
			pushes[i] = bus.Push{ID: backlogID(first + i), To: fmt.Sprintf("+4477%08d", first+i), Body: body}
		}
		d.Publish(pushes...)
	}
}

// timeRequests checks each kind of request, and returns its median time.
func timeRequests(t *testing.T, d *rig.Daemon, size int) map[string]time.Duration {
	// The index of ids may trail the backlog.
	rig.Until(t, "the last push to be found", func() bool {
		status, _ := d.Get("/v1/pushes/" + backlogID(size-1))
		return status == http.StatusOK
	})
	requests := map[string]func(sample int){}
	for _, place := range []struct {
		name   string
		first  int
		lookup int
		cancel bus.CancelResult
	}{
		{"front", 50, http.StatusOK, bus.CancelInTime}, // the slow SMSC does not get this far
		{"middle", size / 2, http.StatusOK, bus.CancelInTime},
		{"back", size - backlogSamples(), http.StatusOK, bus.CancelInTime},
		{"absent", size, http.StatusNotFound, bus.CancelNotFound},
	} {
		requests["lookup "+place.name] = func(i int) {
			status, body := d.Get("/v1/pushes/" + backlogID(place.first+i))
			if status != place.lookup {
				t.Errorf("lookup %s behind %d: %d %s", place.name, size, status, body)
			}
		}
		requests["cancel "+place.name] = func(i int) {
			reply, err := d.Client.Cancel(rig.Context(t), "", backlogID(place.first+i))
			rig.Must(t, err)
			if reply.Result != place.cancel {
				t.Errorf("cancel %s behind %d: %+v", place.name, size, reply)
			}
		}
	}
	requests["PAP push"] = func(i int) {
		id := "pap" + strconv.Itoa(i)
		papClient{t: t, d: d}.push(id, "", papAddress(i)).is("push-response", id, "1001")
	}
	return medianTimes(requests)
}

// medianTimes spreads its samples over seconds. Taken one after the other, they could all
// fall within one garbage collection.
func medianTimes(requests map[string]func(sample int)) map[string]time.Duration {
	rounds := time.NewTicker(time.Duration(sized(1, 700)) * time.Millisecond)
	defer rounds.Stop()
	names := slices.Sorted(maps.Keys(requests))
	slices.Reverse(names) // a push is looked up before it is cancelled
	times := map[string][]time.Duration{}
	for sample := range backlogSamples() {
		<-rounds.C
		for _, name := range names {
			began := time.Now()
			requests[name](sample)
			times[name] = append(times[name], time.Since(began))
		}
	}
	medians := map[string]time.Duration{}
	for name, samples := range times {
		slices.Sort(samples)
		medians[name] = samples[len(samples)/2].Round(time.Microsecond)
	}
	return medians
}

func expectLookupsAtOnce(t *testing.T, d *rig.Daemon, size int) {
	const count = 20
	statuses := make([]int, count)
	var lookups errgroup.Group
	for i := range count {
		lookups.Go(func() error {
			response, err := http.Get(d.HTTPURL + "/v1/pushes/" + backlogID(size*i/count+shortBacklog/2))
			if err != nil {
				return err
			}
			statuses[i] = response.StatusCode
			return response.Body.Close()
		})
	}
	rig.Must(t, lookups.Wait())
	if slices.ContainsFunc(statuses, func(status int) bool { return status != http.StatusOK }) {
		t.Errorf("%d lookups at once got %v", count, statuses)
	}
}
