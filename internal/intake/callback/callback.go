// Package callback tells MMSCs over HTTP what became of their pushes.
//
// Each allowed host has its own consumer of the status stream, so a slow one
// delays neither sending nor the others, and what it is owed needs no storage
// of its own.
package callback

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"hash/maphash"
	"io"
	"log/slog"
	"net/http"
	"net/url"
	"slices"
	"sync"
	"time"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/delivery/admit"
	"github.com/pushd/pushd/internal/jet/store"
	"github.com/pushd/pushd/internal/observe/metrics"
	"github.com/pushd/pushd/internal/version"
)

const (
	workers     = 16 // requests at once to one host
	timeout     = 10 * time.Second
	longestWait = 5 * time.Minute
	giveUpAfter = 24 * time.Hour
	maxOwed     = 10_000   // being retried for one host; later ones wait behind them
	maxRead     = 64 << 10 // of an answer's header, and of its body
)

// Request is one callback: a GET, or a POST if it has a body.
type Request struct {
	URL         string
	ContentType string
	Body        []byte
	// Also is another callback for the same event, perhaps to another host.
	Also *Request
}

// Renderer returns the callback that an event calls for, if any.
type Renderer func(event bus.Event) (request Request, wanted bool)

// Sender makes the callbacks.
type Sender struct {
	Hosts     []string
	Renderers map[string]Renderer // by bus.Callback.Kind
	Store     *store.Store
	Metrics   *metrics.Metrics
	Log       *slog.Logger
}

// call is what one event owes to one host.
type call struct {
	requests []Request
	delivery *store.Delivery
}

// Run works until ctx ends. Callbacks under way then have until finish ends.
func (s *Sender) Run(ctx, finish context.Context) {
	client := &http.Client{
		Timeout:       timeout,
		Transport:     &http.Transport{MaxIdleConnsPerHost: workers, IdleConnTimeout: time.Minute, MaxResponseHeaderBytes: maxRead}, // and no proxy
		CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
	}
	defer client.CloseIdleConnections()
	var group sync.WaitGroup
	for _, name := range s.Hosts {
		h := &host{Sender: s, name: name, client: client}
		group.Go(func() { h.run(ctx, finish) })
	}
	group.Wait()
}

type host struct {
	*Sender
	name   string
	client *http.Client
	ended  store.Notes[[]bool] // which of an event's requests need no retry, while another does
}

func (h *host) run(ctx, finish context.Context) {
	// One push's callbacks go through one worker, which keeps them in order.
	var queues [workers]chan call
	var group sync.WaitGroup
	for i := range queues {
		queues[i] = make(chan call, workers)
		group.Go(func() {
			for c := range queues[i] {
				if ctx.Err() != nil || !c.delivery.Held() {
					h.Store.Return(finish, c.delivery, 0)
				} else {
					h.attempt(finish, c)
				}
			}
		})
	}
	seed := maphash.MakeSeed()
	feed := store.Feed{
		Stream: bus.StreamStatus, Subject: bus.SubjectStatus + ".>", Name: "callbacks." + bus.Token(h.name),
		Prefetch: 256, MaxHeld: maxOwed,
	}
	h.Store.Consume(ctx, feed, func(batch []*store.Delivery) {
		var others []*store.Delivery
		for _, delivery := range batch {
			if requests := h.render(delivery.Data); len(requests) > 0 {
				queues[maphash.String(seed, delivery.Subject)%workers] <- call{requests, delivery}
			} else {
				others = append(others, delivery)
			}
		}
		h.Store.Ack(finish, others...)
	})
	for _, queue := range queues {
		close(queue)
	}
	group.Wait()
}

// render checks the host again, on the URL as it will be requested: a publisher
// on the bus has been through no intake.
func (h *host) render(data []byte) (owed []Request) {
	var event bus.Event
	if !bytes.Contains(data, []byte(`"callback":`)) || json.Unmarshal(data, &event) != nil || event.Callback == nil {
		return nil
	}
	renderer := h.Renderers[event.Callback.Kind]
	if renderer == nil {
		return nil
	}
	first, wanted := renderer(event)
	if !wanted {
		return nil
	}
	for request := &first; request != nil; request = request.Also {
		if entry, err := admit.CallbackHost(h.Hosts, request.URL); err == nil && entry == h.name {
			owed = append(owed, *request)
		}
	}
	return owed
}

// attempt makes each request that has not ended. The event comes again while any has not.
func (h *host) attempt(ctx context.Context, c call) {
	age := time.Since(c.delivery.Time)
	done := make([]bool, len(c.requests))
	copy(done, h.ended.Take(c.delivery))
	for i, request := range c.requests {
		if !done[i] {
			done[i] = h.try(ctx, request, age) != metrics.CallbackRetried
		}
	}
	if !slices.Contains(done, false) {
		h.Store.Ack(ctx, c.delivery)
		return
	}
	h.ended.Keep(c.delivery, done)
	h.Store.Return(ctx, c.delivery, min(max(age, time.Second), longestWait))
}

func (h *host) try(ctx context.Context, request Request, age time.Duration) metrics.CallbackResult {
	temporary, err := h.send(ctx, request)
	result := metrics.CallbackSent
	if err != nil {
		result = metrics.CallbackDropped
		if temporary && age < giveUpAfter {
			result = metrics.CallbackRetried
		}
		h.Log.Warn("a callback failed", "host", h.name, "error", err, "result", result)
	}
	h.Metrics.Callback(result)
	return result
}

func (h *host) send(ctx context.Context, r Request) (temporary bool, err error) {
	method := http.MethodGet
	if r.Body != nil {
		method = http.MethodPost
	}
	request, err := http.NewRequestWithContext(ctx, method, r.URL, bytes.NewReader(r.Body))
	if err != nil {
		return false, withoutURL(err)
	}
	request.Header.Set("User-Agent", "pushd/"+version.String())
	if r.ContentType != "" {
		request.Header.Set("Content-Type", r.ContentType)
	}
	response, err := h.client.Do(request)
	if err != nil {
		return true, withoutURL(err)
	}
	defer response.Body.Close()
	_, _ = io.CopyN(io.Discard, response.Body, maxRead) // so that the connection can be used again
	status := response.StatusCode
	if status < http.StatusMultipleChoices {
		return false, nil
	}
	temporary = status >= http.StatusInternalServerError || status == http.StatusTooManyRequests || status == http.StatusRequestTimeout
	return temporary, fmt.Errorf("the answer was %d", status)
}

// withoutURL keeps the URL, with its numbers and passwords, out of the log.
func withoutURL(err error) error {
	if failure, ok := errors.AsType[*url.Error](err); ok {
		return failure.Err
	}
	return err
}
