package dispatch

import (
	"context"
	"maps"
	"slices"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/delivery/job"
	"github.com/pushd/pushd/internal/delivery/route"
)

var first, second, either = route.Set{1}, route.Set{2}, route.Set{3}

// boundScheduler has two accounts, with one bind each.
func boundScheduler(capacity int) *scheduler {
	b := newScheduler(route.Table{{Name: "first"}, {Name: "second"}}, func(route.Set) int { return capacity })
	b.setLink(0, "", true)
	b.setLink(1, "", true)
	return b
}

func mustOffer(t *testing.T, b *scheduler, priority bus.Priority, accounts route.Set) *push {
	t.Helper()
	j := &push{job: &job.Job{Push: bus.Push{Priority: priority}, Route: accounts}}
	if !b.offer(j, target{bearers: accounts}, time.Time{}) {
		t.Error("the scheduler refused a push")
	}
	return j
}

func TestSchedulerStarvesNoPriority(t *testing.T) {
	b := boundScheduler(100)
	for _, priority := range priorities {
		for range 100 {
			mustOffer(t, b, priority, first)
		}
	}
	taken := map[bus.Priority]int{}
	for range 100 {
		taken[b.take(t.Context(), 0, "").job.Priority]++
	}
	if want := map[bus.Priority]int{bus.High: 70, bus.Normal: 20, bus.Low: 10}; !maps.Equal(taken, want) {
		t.Errorf("took %v, want %v", taken, want)
	}
}

func TestSchedulerAlternatesAnAccountsRoutes(t *testing.T) {
	b := boundScheduler(10)
	for _, accounts := range []route.Set{second, first, first, either, either} {
		mustOffer(t, b, bus.Normal, accounts)
	}
	var taken []route.Set
	for range 4 {
		taken = append(taken, b.take(t.Context(), 0, "").job.Route)
	}
	if want := []route.Set{first, either, first, either}; !slices.Equal(taken, want) {
		t.Errorf("took %v, want %v", taken, want)
	}
}

func TestSchedulerStrandsOnlyWhatHasNoLink(t *testing.T) {
	b := boundScheduler(10)
	b.setLink(0, "", true)
	own, shared := mustOffer(t, b, bus.Low, first), mustOffer(t, b, bus.High, either)
	for i, step := range []struct {
		account  int
		stranded []*push
	}{{0, nil}, {0, []*push{own}}, {1, []*push{shared}}} {
		if got := b.setLink(step.account, "", false); !slices.Equal(got, step.stranded) {
			t.Errorf("step %d stranded %v, want %v", i, got, step.stranded)
		}
	}
	if b.offer(own, target{bearers: either}, time.Time{}) {
		t.Error("the scheduler took a push with no link")
	}
}

func TestSchedulerEndsAWaitingOffer(t *testing.T) {
	for name, c := range map[string]struct {
		event func(*scheduler)
		want  bool
	}{
		"room":     {func(b *scheduler) { b.take(context.Background(), 0, "") }, true},
		"link":     {func(b *scheduler) { b.setLink(0, "", false) }, false},
		"deadline": {func(*scheduler) { time.Sleep(time.Minute) }, false},
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				b, result := boundScheduler(1), make(chan bool, 1)
				mustOffer(t, b, bus.Normal, first)
				go func() {
					result <- b.offer(&push{job: new(job.Job)}, target{bearers: first}, time.Now().Add(time.Minute))
				}()
				if synctest.Wait(); len(result) > 0 {
					t.Fatal("the offer did not wait for room")
				}
				c.event(b)
				if synctest.Wait(); len(result) == 0 || <-result != c.want {
					t.Errorf("the offer should have ended as %v", c.want)
				}
			})
		})
	}
}

func TestSchedulerHandsOutEachPushOnce(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		const each = 500
		b, taken := boundScheduler(4), make(chan *push, 6*each)
		ctx, stop := context.WithCancel(t.Context())
		var group sync.WaitGroup
		for bind := range 4 {
			group.Go(func() {
				for j := b.take(ctx, bind%2, ""); j != nil; j = b.take(ctx, bind%2, "") {
					taken <- j
					if !j.job.Route.Overlaps(route.Only(bind % 2)) {
						t.Error("an account took another's push")
					}
				}
			})
		}
		for _, accounts := range []route.Set{first, second, either} {
			group.Go(func() {
				for i := range each {
					mustOffer(t, b, priorities[i%len(priorities)], accounts)
				}
			})
		}
		synctest.Wait()
		stop()
		group.Wait()
		close(taken)
		count, distinct := len(taken), map[*push]bool{}
		for j := range taken {
			distinct[j] = true
		}
		if count != 3*each || len(distinct) != count {
			t.Errorf("%d pushes were taken %d times, of %d", len(distinct), count, 3*each)
		}
	})
}

func TestSchedulerKeepsALimitedOriginOutOfTheWay(t *testing.T) {
	b, limited := boundScheduler(100), target{bearers: first, origin: &originRate{total: 20}}
	ready := 0
	for b.offer(&push{job: new(job.Job)}, limited, time.Now()) {
		ready++
	}
	other := mustOffer(t, b, bus.Normal, first)
	taken := []*push{b.take(t.Context(), 0, ""), b.take(t.Context(), 0, "")}
	if ready != 11 || !slices.Contains(taken, other) {
		t.Errorf("%d of its pushes were ready, or the other origin's had to wait for them", ready)
	}
}

func TestSchedulerSharesAnAccountsSegmentsAmongOrigins(t *testing.T) {
	type flood struct {
		priority bus.Priority
		segments int
	}
	for name, c := range map[string]struct{ limited, other flood }{
		"high priority":     {flood{bus.High, 1}, flood{bus.Normal, 1}},
		"long pushes":       {flood{bus.Normal, 8}, flood{bus.Normal, 1}},
		"both, against low": {flood{bus.High, 8}, flood{bus.Low, 1}},
		"the other way":     {flood{bus.Low, 1}, flood{bus.High, 8}},
	} {
		t.Run(name, func(t *testing.T) {
			b, limit := boundScheduler(500), &originRate{total: 1000}
			offer := func(origin string, f flood, to target) {
				for range 200 {
					p := &push{job: &job.Job{Push: bus.Push{Origin: origin, Priority: f.priority}}, submits: f.segments}
					if !b.offer(p, to, time.Now()) {
						t.Fatal("the scheduler refused a push")
					}
				}
			}
			offer("other", c.other, target{bearers: first})
			for range 50 { // an origin that was idle meanwhile has saved no turns
				b.take(t.Context(), 0, "")
			}
			offer("limited", c.limited, target{bearers: first, origin: limit})
			segments := map[string]int{}
			for range 100 {
				p := b.take(t.Context(), 0, "")
				segments[p.job.Origin] += p.submits
				if lead := segments["limited"] - segments["other"]; max(lead, -lead) > 16 {
					t.Fatalf("the account sent these segments: %v", segments)
				}
			}
		})
	}
}

func TestSchedulerKeepsThePrioritiesWithinEachOrigin(t *testing.T) {
	b := boundScheduler(100)
	for origin, limit := range map[string]*originRate{"other": nil, "limited": {total: 1000}} {
		for i := range 300 {
			p := &push{job: &job.Job{Push: bus.Push{Origin: origin, Priority: priorities[i%len(priorities)]}}}
			if !b.offer(p, target{bearers: first, origin: limit}, time.Now()) {
				t.Fatal("the scheduler refused a push")
			}
		}
	}
	taken := map[string]map[bus.Priority]int{"other": {}, "limited": {}}
	for range 200 {
		j := b.take(t.Context(), 0, "").job
		taken[j.Origin][j.Priority]++
	}
	for origin, got := range taken {
		if want := map[bus.Priority]int{bus.High: 70, bus.Normal: 20, bus.Low: 10}; !maps.Equal(got, want) {
			t.Errorf("%s had %v, want %v", origin, got, want)
		}
	}
}
