package bus_test

import (
	"errors"
	"sync"
	"testing"

	"github.com/pushd/pushd/bus"
)

func TestWithoutADaemon(t *testing.T) {
	ctx, _, client := connect(t)
	_, publish := client.Publish(ctx, bus.Push{To: "1", Body: []byte{1}})
	_, watch := client.Watch(ctx, bus.Filter{})
	_, history := client.History(ctx, bus.Filter{})
	_, _, last := client.Last(ctx, bus.Filter{})
	_, cancel := client.Cancel(ctx, "", "id")
	for i, err := range []error{publish, watch, history, last, cancel} {
		if !errors.Is(err, bus.ErrNoDaemon) {
			t.Errorf("call %d: %v", i, err)
		}
	}
}

func TestSeveralInstancesEnsureStreamsAtOnce(t *testing.T) {
	ctx, js, client := connect(t)
	const instances = 8
	var group sync.WaitGroup
	for range instances {
		group.Go(func() {
			if err := bus.EnsureStreams(ctx, js, bus.Limits{}); err != nil {
				t.Error(err)
			} else if ack, err := client.Publish(ctx, bus.Push{To: "1", Body: []byte{1}}); err != nil || ack.ID == "" {
				t.Errorf("got %+v, %v", ack, err)
			}
		})
	}
	group.Wait()
	stream, err := js.Stream(ctx, bus.StreamQueue)
	must(err)
	if n := stream.CachedInfo().State.Msgs; n != instances {
		t.Errorf("the queue kept %d of %d pushes", n, instances)
	}
}

func TestFullQueueRefusesAndIsNeverShrunk(t *testing.T) {
	ctx, js, client := connect(t)
	must(bus.EnsureStreams(ctx, js, bus.Limits{QueueMaxBytes: 3000}))
	push := bus.Push{To: "1", Body: make([]byte, 2000)}
	_, err := client.Publish(ctx, push)
	must(err)
	if _, err := client.Publish(ctx, push); !errors.Is(err, bus.ErrQueueFull) {
		t.Errorf("a full queue: %v", err)
	}
	if err := bus.EnsureStreams(ctx, js, bus.Limits{QueueMaxBytes: 1000}); err == nil {
		t.Error("a limit that drops a queued push was accepted")
	}
}

func TestWatchHistoryAndLast(t *testing.T) {
	ctx, js, client := connect(t)
	must(bus.EnsureStreams(ctx, js, bus.Limits{}))
	record := func(id string, state bus.State) {
		_, err := js.PublishMsg(ctx, bus.Event{ID: id, Origin: "o", To: "+358-50/TYPE=PLMN", State: state}.Msg())
		must(err)
	}
	filter := bus.Filter{ID: "a.*"}
	if events, err := client.History(ctx, filter); err != nil || len(events) > 0 {
		t.Errorf("an empty history: %v, %v", events, err)
	}
	record("a.*", bus.Submitted)
	watcher, err := client.Watch(ctx, filter)
	must(err)
	defer watcher.Stop()
	record("a.b", bus.Failed)
	record("a.*", bus.Delivered)

	if event, err := watcher.Next(ctx); err != nil || event.State != bus.Delivered {
		t.Errorf("Next: %+v, %v", event, err)
	}
	if event, found, err := client.Last(ctx, filter); err != nil || !found || event.State != bus.Delivered {
		t.Errorf("Last: %+v, %v", event, err)
	}
	for filter, want := range map[bus.Filter]int{filter: 2, {To: "35850"}: 3, {Origin: "p"}: 0} {
		if events, err := client.History(ctx, filter); err != nil || len(events) != want {
			t.Errorf("History(%+v): %+v, %v", filter, events, err)
		}
	}
}

func TestWatchMissesNothingWhenTheServerLosesItsConsumer(t *testing.T) {
	ctx, js, client := connect(t)
	must(bus.EnsureStreams(ctx, js, bus.Limits{}))
	watcher, err := client.Watch(ctx, bus.Filter{})
	must(err)
	defer watcher.Stop()
	stream, err := js.Stream(ctx, bus.StreamStatus)
	must(err)
	for name := range stream.ConsumerNames(ctx).Name() {
		must(stream.DeleteConsumer(ctx, name))
	}
	_, err = js.PublishMsg(ctx, bus.Event{ID: "meanwhile"}.Msg())
	must(err)
	if event, err := watcher.Next(ctx); err != nil || event.ID != "meanwhile" {
		t.Errorf("got %+v, %v", event, err)
	}
}

func TestClientInADomainAsksNoOther(t *testing.T) {
	ctx, js, _ := connect(t)
	must(bus.EnsureStreams(ctx, js, bus.Limits{}))
	for domain, want := range map[string]error{"": nil, "elsewhere": bus.ErrNoDaemon} {
		client, err := bus.NewClientInDomain(js.Conn(), domain)
		must(err)
		for _, filter := range []bus.Filter{{}, {ID: "a"}} {
			if _, err := client.History(ctx, filter); !errors.Is(err, want) {
				t.Errorf("History(%+v) in %q: %v", filter, domain, err)
			}
		}
	}
	for _, domain := range []string{"a.b", "a b", "*", ">"} {
		if _, err := bus.NewClientInDomain(js.Conn(), domain); err == nil {
			t.Errorf("the domain %q was accepted", domain)
		}
	}
}

func TestPublishRefusesAPushWithNoAddressOrBody(t *testing.T) {
	ctx, _, client := connect(t)
	_, err := client.Publish(ctx, bus.Push{Body: []byte{1}})
	if header, ok := errors.AsType[*bus.HeaderError](err); !ok || header.Header != bus.HeaderTo {
		t.Errorf("with no address: %v", err)
	}
	if _, err := client.Publish(ctx, bus.Push{To: "1"}); !errors.Is(err, bus.ErrNoBody) {
		t.Errorf("with no body: %v", err)
	}
}
