package console

import (
	"context"
	"net/http"
	"sync"
	"time"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/bearer"
	"github.com/pushd/pushd/internal/intake/access"
	"github.com/pushd/pushd/internal/jet/store"
	"github.com/pushd/pushd/internal/version"
)

// overview has the same links and traffic for every user, as /metrics has.
type overview struct {
	Version string          `json:"version"`
	Origin  string          `json:"origin"`
	Role    access.Role     `json:"role"`
	Sandbox bool            `json:"sandbox"`
	Links   []bearer.Status `json:"links"`
	Traffic traffic         `json:"traffic"`
}

// traffic holds totals, from which the page works out rates.
type traffic struct {
	Time      time.Time    `json:"time"`
	Queued    uint64       `json:"queued"`
	Waiting   uint64       `json:"waiting"`
	Published uint64       `json:"published"`
	Events    []eventCount `json:"events"` // of this instance
}

// eventCount is one series of the counter. Several can have one state and reason.
type eventCount struct {
	State  bus.State  `json:"state"`
	Reason bus.Reason `json:"reason"`
	Count  int        `json:"count"`
}

// trafficCache lets any number of open pages cost as much as one.
type trafficCache struct {
	mu   sync.Mutex
	last traffic
}

func (c *Console) overview(r *http.Request, user access.User) (overview, error) {
	links := c.Sender.Links()
	for i, link := range links {
		links[i] = user.ShownLink(link)
	}
	now, err := c.recentTraffic(r.Context())
	return overview{Version: version.String(), Origin: user.Name, Role: user.Role, Sandbox: c.Inbox != nil, Links: links, Traffic: now}, err
}

func (c *Console) recentTraffic(ctx context.Context) (traffic, error) {
	c.traffic.mu.Lock()
	last := c.traffic.last
	c.traffic.mu.Unlock()
	if time.Since(last.Time) < time.Second {
		return last, nil
	}
	now, err := c.measureTraffic(ctx)
	if err == nil {
		c.traffic.mu.Lock()
		c.traffic.last = now
		c.traffic.mu.Unlock()
	}
	return now, err
}

func (c *Console) measureTraffic(ctx context.Context) (traffic, error) {
	queue, err := c.Store.State(ctx, bus.StreamQueue)
	if err != nil {
		return traffic{}, err
	}
	waiting, err := c.Store.State(ctx, store.StreamWaiting)
	if err != nil {
		return traffic{}, err
	}
	return traffic{Time: time.Now(), Queued: queue.Msgs, Waiting: waiting.Msgs, Published: queue.LastSeq, Events: c.countEvents()}, nil
}

func (c *Console) countEvents() []eventCount {
	counts := []eventCount{}
	families, _ := c.Events.Gather() // a counter cannot fail
	for _, family := range families {
		for _, series := range family.GetMetric() {
			labels := map[string]string{}
			for _, label := range series.GetLabel() {
				labels[label.GetName()] = label.GetValue()
			}
			counts = append(counts, eventCount{bus.State(labels["state"]), bus.Reason(labels["reason"]), int(series.GetCounter().GetValue())})
		}
	}
	return counts
}
