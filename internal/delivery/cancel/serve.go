package cancel

import (
	"context"
	"maps"
	"sync"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/jet/store"
	"github.com/pushd/pushd/internal/loop"
)

const (
	maxRequests    = 1024 // at once
	requestTimeout = 5 * time.Second
	// standInWait is how long the other instances leave a request to the one that
	// NATS chose for it. NATS goes on choosing an instance that is paused.
	standInWait = 500 * time.Millisecond
	// subjectAnswered tells them that a request needs no stand-in.
	subjectAnswered = "pushd.answered"
	answeredStays   = time.Minute
)

// server answers the requests on the bus.
type server struct {
	*Service
	chosen   chan *nats.Msg
	standIns chan overheard

	mu    sync.Mutex
	taken map[string]time.Time // by requestKey
}

// overheard is a request that some instance was chosen for.
type overheard struct {
	request *nats.Msg
	at      time.Time
}

// Listen starts taking requests on [bus.SubjectCancel], and roll calls. The
// function that it returns answers them until ctx ends.
func (s *Service) Listen() (run func(ctx context.Context), err error) {
	const backlog = 16 * maxRequests
	srv := &server{Service: s, chosen: make(chan *nats.Msg, backlog), standIns: make(chan overheard, backlog), taken: map[string]time.Time{}}
	var stops []func()
	stopAll := func() {
		for _, stop := range stops {
			stop()
		}
	}
	for _, subscription := range []struct {
		subject, group string
		receive        func(*nats.Msg)
	}{
		{subjectRollCall, "", s.answerRollCall},
		{subjectAnswered, "", func(notice *nats.Msg) { srv.take(string(notice.Data)) }},
		{bus.SubjectCancel, "pushd", srv.receive},
		{bus.SubjectCancel, "", srv.overhear},
	} {
		stop, err := s.Store.Subscribe(subscription.subject, subscription.group, subscription.receive)
		if err != nil {
			stopAll()
			return nil, err
		}
		stops = append(stops, stop)
	}
	return func(ctx context.Context) {
		defer stopAll()
		srv.run(ctx)
	}, nil
}

// receive leaves a request to the stand-ins if this instance has just been out of
// touch, since the request may then be old and long answered.
func (s *server) receive(request *nats.Msg) {
	if !store.Answerable(request) || !s.Roster.Current() {
		return
	}
	s.take(requestKey(request))
	select {
	case s.chosen <- request:
	default:
		s.respond(request, bus.CancelReply{Result: bus.CancelError, Detail: "too many cancels are under way"})
	}
}

func (s *server) overhear(request *nats.Msg) {
	if !store.Answerable(request) {
		return
	}
	select {
	case s.standIns <- overheard{request, time.Now()}:
	default: // the chosen instance is as busy, and says so
	}
}

func requestKey(request *nats.Msg) string {
	return request.Reply + " " + bus.Token(request.Header.Get(bus.HeaderOrigin)) + " " + bus.Token(string(request.Data))
}

// take reports whether nobody had taken the request yet.
func (s *server) take(key string) (first bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	_, taken := s.taken[key]
	s.taken[key] = time.Now()
	return !taken
}

func (s *server) forgetOld() {
	s.Marks.forgetLapsed()
	s.mu.Lock()
	defer s.mu.Unlock()
	maps.DeleteFunc(s.taken, func(_ string, at time.Time) bool { return time.Since(at) > answeredStays })
}

func (s *server) run(ctx context.Context) {
	var group sync.WaitGroup
	defer group.Wait()
	group.Go(func() { loop.Every(ctx, answeredStays, s.forgetOld) })
	group.Go(func() { s.standIn(ctx) })
	slots := make(chan struct{}, maxRequests)
	for {
		select {
		case request := <-s.chosen:
			slots <- struct{}{}
			group.Go(func() {
				s.answer(context.WithoutCancel(ctx), request)
				<-slots
			})
		case <-ctx.Done():
			return
		}
	}
}

func (s *server) standIn(ctx context.Context) {
	for {
		var o overheard
		select {
		case o = <-s.standIns:
		case <-ctx.Done():
			return
		}
		loop.Sleep(ctx, time.Until(o.at.Add(standInWait)))
		unanswered := s.take(requestKey(o.request))
		if !unanswered || s.Marks.hasEarlierMark(target{o.request.Header.Get(bus.HeaderOrigin), string(o.request.Data)}) {
			continue
		}
		select {
		case s.chosen <- o.request:
		case <-ctx.Done():
		}
	}
}

func (s *server) answer(ctx context.Context, request *nats.Msg) {
	ctx, cancel := context.WithTimeout(ctx, requestTimeout)
	defer cancel()
	reply, err := s.Cancel(ctx, request.Header.Get(bus.HeaderOrigin), string(request.Data))
	if err == nil {
		err = s.Store.Send(&nats.Msg{Subject: subjectAnswered, Data: []byte(requestKey(request))})
		s.Store.Warn(ctx, "announcing an answer", err)
	}
	s.respond(request, reply)
}

func (s *server) respond(request *nats.Msg, reply bus.CancelReply) {
	s.Store.Warn(context.Background(), "answering a cancel", store.Respond(s.Store, request, reply))
}
