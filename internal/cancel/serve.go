package cancel

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"time"

	"github.com/nats-io/nats.go"
	"golang.org/x/sync/errgroup"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/backlog"
	"github.com/pushd/pushd/internal/store"
)

const (
	maxRequests    = 1024 // at once; each takes at least probeWait
	requestTimeout = 4 * time.Second
	searchTimeout  = 1500 * time.Millisecond
)

// Listen starts answering on [bus.SubjectCancel]. The function that it returns
// runs until ctx ends, and then closes the registry.
func (r *Registry) Listen() (run func(ctx context.Context), err error) {
	conn := r.store.Conn()
	client, clientErr := bus.NewClient(conn)
	probes, probeErr := conn.Subscribe(subjectProbe, r.answerProbe)
	requests, requestErr := conn.QueueSubscribeSync(bus.SubjectCancel, "pushd")
	if err := errors.Join(clientErr, probeErr, requestErr); err != nil {
		return nil, err
	}
	return func(ctx context.Context) {
		s := &server{Registry: r, client: client, searches: make(chan struct{}, 2)}
		var group errgroup.Group
		group.SetLimit(maxRequests)
		group.Go(func() error { store.Every(ctx, time.Minute, r.forgetLapsed); return nil })
		for ctx.Err() == nil && requests.IsValid() {
			if request, err := requests.NextMsgWithContext(ctx); err == nil {
				group.Go(func() error { s.answer(context.WithoutCancel(ctx), request); return nil })
			}
		}
		_ = requests.Unsubscribe() // it fails only on a closed connection
		_ = group.Wait()
		_ = probes.Unsubscribe()
		r.mirror.Stop()
	}, nil
}

type server struct {
	*Registry
	client   *bus.Client
	searches chan struct{} // bounds the searches of the backlog
}

func (s *server) answer(ctx context.Context, request *nats.Msg) {
	ctx, cancel := context.WithTimeout(ctx, requestTimeout)
	defer cancel()
	t := target{Origin: request.Header.Get(bus.HeaderOrigin), ID: string(request.Data)}
	reply, err := s.cancel(ctx, t)
	if err != nil {
		reply = bus.CancelReply{Result: bus.CancelError, Detail: err.Error()}
	}
	reply.ID, reply.Cancelled = t.ID[:min(len(t.ID), bus.MaxIDLength)], reply.Result == bus.CancelInTime
	data, _ := json.Marshal(reply) // plain fields cannot fail
	_ = request.Respond(data)      // a plain publish wants no reply
}

// cancel marks the push first and looks for it afterwards, so that it cannot
// slip out in between.
func (s *server) cancel(ctx context.Context, t target) (bus.CancelReply, error) {
	if t.ID == "" || len(t.ID) > bus.MaxIDLength || len(t.Origin) > bus.MaxIDLength {
		return bus.CancelReply{}, fmt.Errorf("the body must be a push's id, of 1 to %d octets", bus.MaxIDLength)
	}
	queue, err := s.store.State(ctx, bus.StreamQueue)
	if err != nil {
		return bus.CancelReply{}, err
	}
	s.mu.Lock()
	earlier := s.marks[t]
	s.mu.Unlock()
	m := mark{target: t, Through: queue.LastSeq, Until: time.Now().Add(bus.MaxLifetime), Reported: earlier.Reported && earlier.Through == queue.LastSeq}
	if err := s.save(ctx, m); err != nil {
		return bus.CancelReply{}, err
	}
	sending, err := s.stillSending(ctx, m)
	if err != nil {
		return bus.CancelReply{}, err
	}
	if sending {
		return bus.CancelReply{Result: bus.CancelTooLate, Detail: "it is with the SMSC now; it will not be retried or resent"}, nil
	}
	return s.conclude(ctx, m, earlier)
}

func (s *server) save(ctx context.Context, m mark) error {
	if err := s.store.Try(ctx, []*nats.Msg{m.msg()})[0]; err != nil {
		return fmt.Errorf("storing the cancel: %w", err)
	}
	s.remember(m)
	return nil
}

// conclude finds out what the mark has stopped, and withdraws it if nothing.
func (s *server) conclude(ctx context.Context, m, earlier mark) (bus.CancelReply, error) {
	filter := bus.Filter{Origin: m.Origin, ID: m.ID}
	last, known, err := s.client.Last(ctx, filter)
	if err != nil {
		return bus.CancelReply{}, err
	}
	waiting := known && time.Now().Before(last.Next)
	// A push with nothing to follow its submit is not worth a search. Any other
	// may be due, replayed, or not yet seen.
	if sent := known && last.Next.IsZero() && (last.State == bus.Submitted || last.State == bus.Delivered); !waiting && !sent {
		entry, found, complete := s.search(ctx, filter)
		if last, known, err = s.client.Last(ctx, filter); err != nil {
			return bus.CancelReply{}, err
		}
		switch {
		case known && last.State == bus.Cancelled && (!found || entry.Job.Sequence <= earlier.Through):
			m.Reported = true
			if complete && !found {
				m.Until = time.Now().Add(spentMarkStays)
			}
			return bus.CancelReply{Result: bus.CancelInTime, State: bus.Cancelled, Detail: "nothing more will be sent"}, s.save(ctx, m)
		case found:
			last, waiting = entry.Job.Event(bus.Cancelled), true
		case !complete:
			return bus.CancelReply{Result: bus.CancelPending, State: last.State, Detail: "the backlog is too long to search; if the push is in it, it will not be sent"}, nil
		}
	}
	if waiting {
		if err := s.store.Try(ctx, []*nats.Msg{s.event(m, last)})[0]; err != nil {
			return bus.CancelReply{}, fmt.Errorf("storing the event: %w", err)
		}
		m.Reported = true
		return bus.CancelReply{Result: bus.CancelInTime, State: bus.Cancelled, Detail: "nothing more will be sent"}, s.save(ctx, m)
	}
	m.Until = time.Now()
	if known {
		return bus.CancelReply{Result: bus.CancelTooLate, State: last.State, Detail: "it is already " + string(last.State)}, s.save(ctx, m)
	}
	return bus.CancelReply{Result: bus.CancelNotFound, Detail: "no waiting push and no kept event has this id"}, s.save(ctx, m)
}

// search looks through the backlog, and says whether it got to an answer.
func (s *server) search(ctx context.Context, filter bus.Filter) (entry backlog.Entry, found, complete bool) {
	ctx, cancel := context.WithTimeout(ctx, searchTimeout)
	defer cancel()
	select {
	case s.searches <- struct{}{}:
		defer func() { <-s.searches }()
	case <-ctx.Done():
		return entry, false, false
	}
	for entry, err := range backlog.Find(ctx, s.store, filter) {
		return entry, err == nil, err == nil
	}
	return entry, false, true
}
