package control

import (
	"cmp"
	"context"
	"encoding/json"

	"github.com/nats-io/nats.go"

	"github.com/pushd/pushd/internal/bearer"
	"github.com/pushd/pushd/internal/delivery/pause"
	"github.com/pushd/pushd/internal/jet/roster"
	"github.com/pushd/pushd/internal/jet/store"
)

// Server answers for one instance.
type Server struct {
	Store  *store.Store
	Roster *roster.Roster
	Pauses *pause.Registry
	Links  func() []bearer.Status
	Reload func() Reloaded
}

// Listen answers requests until stop is called.
func (s *Server) Listen() (stop func(), err error) {
	stopAccounts, err := s.Store.Subscribe(subjectAccounts, "", s.answerAccounts)
	if err != nil {
		return nil, err
	}
	stopReloads, err := s.Store.Subscribe(subjectReload, "", s.answerReload)
	if err != nil {
		stopAccounts()
		return nil, err
	}
	return func() {
		stopAccounts()
		stopReloads()
	}, nil
}

// answerAccounts reads the pauses first, so that an answer shows that the instance
// obeys every pause stored before the request.
func (s *Server) answerAccounts(request *nats.Msg) {
	err := s.refresh()
	if err == nil {
		err = respond(s, request, accounts{Links: s.Links(), Pauses: s.Pauses.All()})
	}
	s.Store.Warn(context.Background(), "answering a request for the accounts", err)
}

func (s *Server) answerReload(request *nats.Msg) {
	var asked reloadRequest
	err := json.Unmarshal(request.Data, &asked)
	if err != nil || !store.Answerable(request) {
		return
	}
	var reloaded *Reloaded
	if isOn(s.Roster.Name, asked.Host) {
		reloaded = new(s.Reload())
	}
	s.Store.Warn(context.Background(), "reading the heartbeats", s.refresh())
	s.Store.Warn(context.Background(), "answering a reload", respond(s, request, reloaded))
}

func (s *Server) refresh() error {
	ctx, cancel := context.WithTimeout(context.Background(), answerWait)
	defer cancel()
	return s.Roster.Refresh(ctx)
}

func respond[T any](s *Server, request *nats.Msg, said T) error {
	reply := answer[T]{From: instance{s.Roster.ID, s.Roster.Name}, Said: said}
	for _, member := range s.Roster.Members() {
		reply.Members = append(reply.Members, instance{member.ID, cmp.Or(member.Name, "an earlier pushd ("+member.ID+")")})
	}
	return store.Respond(s.Store, request, reply)
}
