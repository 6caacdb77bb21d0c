package cancel

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/nats-io/nats.go"
	"golang.org/x/sync/errgroup"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/jet/store"
)

const (
	maxRequests    = 1024 // at once; each takes at least probeWait
	requestTimeout = 4 * time.Second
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
	// NATS does not check a reply subject against its sender's permissions, so the
	// reply would be published there with pushd's.
	for _, reserved := range []string{"$", "push.", "pushd."} {
		if strings.HasPrefix(request.Reply, reserved) {
			return
		}
	}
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
	m := s.adopt(mark{target: t, Through: queue.LastSeq, Until: time.Now().Add(bus.MaxLifetime)})
	if m.Reported != "" {
		return inTime, nil // a repeat, with nothing published in between
	}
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
	return s.conclude(ctx, m)
}

func (s *server) save(ctx context.Context, m mark) error {
	if err := s.store.Try(ctx, []*nats.Msg{m.msg()})[0]; err != nil {
		return fmt.Errorf("storing the cancel: %w", err)
	}
	s.remember(m)
	return nil
}
