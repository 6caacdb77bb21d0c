package backlog

import (
	"context"
	"encoding/json"
	"errors"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/jet/store"
)

const (
	// subjectLookup asks every instance's index, so that a paused one delays nobody.
	subjectLookup = "pushd.lookup"
	lookupTimeout = 2 * time.Second
)

type lookup struct {
	Origin string `json:"origin"`
	ID     string `json:"id"`
}

// Listen answers other programs' lookups, until stop is called.
func (x *Index) Listen() (stop func(), err error) {
	return x.store.Subscribe(subjectLookup, "", func(request *nats.Msg) {
		ctx, cancel := context.WithTimeout(context.Background(), lookupTimeout)
		defer cancel()
		x.store.Warn(ctx, "answering a lookup", x.answer(ctx, request))
	})
}

func (x *Index) answer(ctx context.Context, request *nats.Msg) error {
	var asked lookup
	err := json.Unmarshal(request.Data, &asked)
	if err != nil {
		return err
	}
	entries, err := x.Find(ctx, asked.Origin, asked.ID)
	if err != nil {
		return err
	}
	return store.Respond(x.store, request, entries)
}

// Search finds waiting pushes for a program that has no index. It asks a daemon for
// an id, and reads the backlog if there is no id or no daemon answers.
func Search(ctx context.Context, s *store.Store, filter bus.Filter) (entries []Entry, err error) {
	if filter.ID != "" {
		entries, err = ask(ctx, s, filter)
		if err == nil {
			return entries, nil
		}
	}
	return Select(ctx, s, filter, func(Entry) bool { return true })
}

// Select reads the backlog, and returns the latest copy of each push that is wanted.
func Select(ctx context.Context, s *store.Store, filter bus.Filter, wanted func(Entry) bool) (entries []Entry, err error) {
	for entry, err := range Scan(ctx, s, filter) {
		if err != nil {
			return entries, err
		}
		if wanted(entry) {
			entries = withLatest(entries, entry)
		}
	}
	return entries, nil
}

func ask(ctx context.Context, s *store.Store, filter bus.Filter) (selected []Entry, err error) {
	question, err := json.Marshal(lookup{filter.Origin, filter.ID})
	if err != nil {
		return nil, err
	}
	inbox, answers := s.NewInbox(), make(chan []byte, 1)
	stop, err := s.Subscribe(inbox, "", func(answer *nats.Msg) {
		select {
		case answers <- answer.Data:
		default:
		}
	})
	if err != nil {
		return nil, err
	}
	defer stop()
	err = s.Send(&nats.Msg{Subject: subjectLookup, Reply: inbox, Data: question})
	if err != nil {
		return nil, err
	}
	var entries []Entry
	select {
	case answer := <-answers:
		err = json.Unmarshal(answer, &entries) // the server's "no responders" is empty
	case <-time.After(lookupTimeout):
		err = errors.New("no daemon answers")
	case <-ctx.Done():
		err = ctx.Err()
	}
	for _, entry := range entries {
		if filter.Selects(entry.Origin, entry.ID, entry.To) {
			selected = append(selected, entry)
		}
	}
	return selected, err
}
