package bus_test

import (
	"context"
	"flag"
	"slices"
	"strconv"
	"testing"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/pushd/pushd/bus"
)

var long = flag.Bool("long", false, "run the tests named Long at their full size")

func store(ctx context.Context, js jetstream.JetStream, events ...bus.Event) {
	for _, event := range events {
		_, err := js.PublishMsg(ctx, event.Msg())
		must(err)
	}
}

func statusStream(ctx context.Context, js jetstream.JetStream) *jetstream.StreamInfo {
	stream, err := js.Stream(ctx, bus.StreamStatus)
	must(err)
	return stream.CachedInfo()
}

func TestLookupByIDAsksOnlyTheLeader(t *testing.T) {
	ctx, js, client := connect(t)
	must(bus.EnsureStreams(ctx, js, bus.Limits{}))
	if !statusStream(ctx, js).Config.AllowDirect {
		t.Error("the status stream allows no direct reads")
	}
	store(ctx, js, bus.Event{ID: "a", State: bus.Submitted}, bus.Event{ID: "a", State: bus.Delivered})
	requests, err := js.Conn().SubscribeSync("$JS.API.>")
	must(err)

	_, _, err = client.Last(ctx, bus.Filter{ID: "a"})
	must(err)
	_, err = client.History(ctx, bus.Filter{ID: "absent"})
	must(err)
	_, err = client.History(ctx, bus.Filter{ID: "a"})
	must(err)

	must(js.Conn().Flush())
	count, _, err := requests.Pending()
	must(err)
	var got []string
	for range count {
		request, err := requests.NextMsgWithContext(ctx)
		must(err)
		got = append(got, request.Subject)
	}
	const get, info = "$JS.API.STREAM.MSG.GET.PUSH_STATUS", "$JS.API.STREAM.INFO.PUSH_STATUS"
	if want := []string{get, get, get, info, get}; !slices.Equal(got, want) {
		t.Errorf("the requests were %q; want %q", got, want)
	}
}

func TestHistoryOfAnIDKeepsTheOrderAcrossSubjects(t *testing.T) {
	ctx, js, client := connect(t)
	must(bus.EnsureStreams(ctx, js, bus.Limits{}))
	var all []bus.Event
	for i := range 40 {
		all = append(all, bus.Event{ID: "id" + strconv.Itoa(i%2), Origin: "o" + strconv.Itoa(i%3), To: strconv.Itoa(i % 5 / 4), Detail: strconv.Itoa(i)})
	}
	store(ctx, js, all...)
	for _, filter := range []bus.Filter{{ID: "id0"}, {ID: "id1", Origin: "o2"}, {ID: "id0", To: "1"}, {ID: "id1", Origin: "o0", To: "0"}} {
		want := slices.DeleteFunc(slices.Clone(all), func(e bus.Event) bool { return !filter.Selects(e.Origin, e.ID, e.To) })
		got, err := client.History(ctx, filter)
		must(err)
		if !slices.EqualFunc(got, want, func(a, b bus.Event) bool { return a.Detail == b.Detail }) {
			t.Errorf("History(%+v) = %+v; want %+v", filter, got, want)
		}
	}
}

func TestHistoryHasNoGapWhileEventsArrive(t *testing.T) {
	ctx, js, client := connect(t)
	must(bus.EnsureStreams(ctx, js, bus.Limits{}))
	const total = 200
	stored := make(chan struct{})
	go func() {
		defer close(stored)
		for i := range total {
			store(ctx, js, bus.Event{ID: "a", To: strconv.Itoa(i % 2), Detail: strconv.Itoa(i)})
		}
	}()
	defer func() { <-stored }()
	for seen := 0; seen < total; {
		events, err := client.History(ctx, bus.Filter{ID: "a"})
		must(err)
		for i, event := range events {
			if event.Detail != strconv.Itoa(i) {
				t.Fatalf("event %d of %d is number %s", i, len(events), event.Detail)
			}
		}
		seen = len(events)
	}
}

func TestReadersLeaveNoConsumer(t *testing.T) {
	ctx, js, client := connect(t)
	must(bus.EnsureStreams(ctx, js, bus.Limits{}))
	store(ctx, js, bus.Event{ID: "a", To: "1"})
	wantConsumers := func(when string, want int) {
		t.Helper()
		if got := statusStream(ctx, js).State.Consumers; got != want {
			t.Errorf("%s there are %d consumers; want %d", when, got, want)
		}
	}
	for _, filter := range []bus.Filter{{ID: "a"}, {To: "1"}, {To: "2"}} {
		_, err := client.History(ctx, filter)
		must(err)
	}
	wantConsumers("after History", 0)

	watching, cancel := context.WithCancel(ctx)
	watcher, err := client.Watch(watching, bus.Filter{})
	must(err)
	wantConsumers("during Watch", 1)
	cancel()
	watcher.Stop()
	watcher.Stop()
	wantConsumers("after Stop", 0)
}

func TestLongLookupAmongManyEvents(t *testing.T) {
	count := 2000
	if *long {
		count = 1_000_000
	}
	_, js, client := connect(t)
	ctx := t.Context()
	must(bus.EnsureStreams(ctx, js, bus.Limits{StatusMaxEvents: 2_000_000}))
	event := func(id string) bus.Event { return bus.Event{ID: id, Origin: "o", To: "447700900123"} }
	store(ctx, js, event("old"), event("old"), event("old"), event("spread"), event("spread"))
	for i := range count {
		msg := event(strconv.Itoa(i)).Msg()
		if i%1000 == 0 { // which lets the server catch up
			_, err := js.PublishMsg(ctx, msg)
			must(err)
		} else {
			must(js.Conn().PublishMsg(msg))
		}
	}
	store(ctx, js, event("spread"), event("new"), event("new"))

	for id, want := range map[string]int{"old": 3, "spread": 3, "new": 2, "500": 1, "absent": 0} {
		for _, filter := range []bus.Filter{{ID: id}, {ID: id, Origin: "o"}} {
			var times []time.Duration
			for range 9 {
				began := time.Now()
				events, err := client.History(ctx, filter)
				times = append(times, time.Since(began))
				if err != nil || len(events) != want {
					t.Fatalf("History(%+v) has %d events; want %d: %v", filter, len(events), want, err)
				}
			}
			first := times[0]
			slices.Sort(times)
			median := times[len(times)/2]
			t.Logf("%+v: first %v, median %v", filter, first, median)
			if *long && median > 50*time.Millisecond {
				t.Errorf("History(%+v) takes %v", filter, median)
			}
		}
	}
}
