//go:build unix

package historydb_test

import (
	"context"
	"flag"
	"maps"
	"slices"
	"testing"
	"time"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/historydb"
	"github.com/pushd/pushd/internal/jet/store"
	"github.com/pushd/pushd/internal/testing/rig"
)

var scale = flag.Int("pushes", 10_000_000, "the size of the large history in BenchmarkSearch")

// madeUpStream has one event for each of its pushes, which span four weeks. A real
// stream could not hold so many.
type madeUpStream struct {
	pushes int
	began  time.Time
}

const madeUpSpan = 28 * 24 * time.Hour

func (m madeUpStream) event(n int) bus.Event {
	e := ended(numbered(n, m.began.Add(madeUpSpan/time.Duration(m.pushes)*time.Duration(n))), bus.Delivered, "")
	e.Dialled = e.To
	switch {
	case n <= 100: // the oldest, so that a scan would pass all the others first
		e.Origin, e.SMSC = "shop", "fi"
	case n%50 == 0:
		e.State, e.Reason = bus.Failed, bus.Undeliverable
	}
	return e
}

func (m madeUpStream) State(context.Context, string) (store.State, error) {
	return store.State{Created: m.began, FirstSeq: 1, LastSeq: uint64(m.pushes)}, nil
}

func (m madeUpStream) At(_ context.Context, _ string, sequence uint64) (store.Record, bool, error) {
	e := m.event(int(sequence))
	return store.Record{Msg: keyed(e), Sequence: sequence, Time: e.Time}, true, nil
}

func (m madeUpStream) Page(ctx context.Context, stream string, q store.Query) (records []store.Record, err error) {
	for sequence := q.From; err == nil && len(records) < q.Limit && sequence <= uint64(m.pushes); sequence++ {
		var record store.Record
		record, _, err = m.At(ctx, stream, sequence)
		records = append(records, record)
	}
	return records, err
}

// BenchmarkSearch fails if a search among many pushes takes over 10 times as long as
// among 10,000. Run it with -benchtime 1x.
func BenchmarkSearch(b *testing.B) {
	for name, url := range map[string]func(testing.TB) string{"sqlite": func(testing.TB) string { return "" }, "postgres": newDatabase} {
		b.Run(name, func(b *testing.B) {
			few, many := timeSearches(b, url(b), 10_000), timeSearches(b, url(b), *scale)
			for _, kind := range slices.Sorted(maps.Keys(few)) {
				ratio := float64(many[kind]) / float64(few[kind])
				b.Logf("%-18s %9v among 10000, %9v among %d: %.1f times", kind, few[kind], many[kind], *scale, ratio)
				if ratio > 10 {
					b.Errorf("a search by %s has become too slow", kind)
				}
			}
		})
	}
}

// timeSearches fills a history, and returns the median time of each kind of search.
func timeSearches(b *testing.B, url string, pushes int) map[string]time.Duration {
	const samples = 201
	stream := madeUpStream{pushes, time.Now().Add(-madeUpSpan)}
	s := newSite(b, url)
	s.stream, s.maxBytes = stream, 100<<30
	began := time.Now()
	h := s.start()
	for h.metric("pushd_history_events_total") < float64(pushes) {
		if h.metric("pushd_history_up") == 0 {
			b.Fatal("the database has failed")
		}
		time.Sleep(50 * time.Millisecond)
	}
	took := time.Since(began)
	h.caughtUp()
	_, err := h.Summary(b.Context(), "")
	rig.Must(b, err)
	b.Logf("%d pushes were stored at %.0f a second, in %.0f octets each", pushes, float64(pushes)/took.Seconds(), h.metric("pushd_history_bytes")/float64(pushes))

	times := map[string][]time.Duration{}
	for sample := range samples {
		for kind, q := range searchesFor(stream.event(1 + (pushes-100)/samples*sample)) {
			began := time.Now()
			page, err := h.Search(b.Context(), q)
			times[kind] = append(times[kind], time.Since(began))
			if err != nil || len(page.Pushes) == 0 != (kind == "what no push has") {
				b.Fatalf("a search by %s finds %d pushes: %v", kind, len(page.Pushes), err)
			}
		}
	}
	h.stop()
	medians := map[string]time.Duration{}
	for kind, all := range times {
		slices.Sort(all)
		medians[kind] = all[samples/2].Round(time.Microsecond)
	}
	return medians
}

func searchesFor(e bus.Event) map[string]historydb.Query {
	return map[string]historydb.Query{
		"number":           {To: "0" + e.To[len("+44"):]},
		"id":               {ID: e.ID},
		"transaction id":   {TransactionID: e.TransactionID},
		"the SMSC's id":    {SMSCID: e.SMSCIDs[1]},
		"state":            {State: bus.Failed},
		"origin, account":  {Origin: "shop", SMSC: "fi"},
		"time":             {Until: e.Published.Add(time.Second)},
		"what no push has": {Origin: "shop", State: bus.Failed},
	}
}
