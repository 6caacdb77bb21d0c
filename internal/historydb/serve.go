package historydb

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"strings"
	"sync"

	"github.com/nats-io/nats.go"

	"github.com/pushd/pushd/internal/jet/store"
)

// The subjects on which pushctl asks. Publishers have no permission under "pushd.".
const (
	subjectSearch = "pushd.history.search"
	subjectEvents = "pushd.history.events"
	subjectErase  = "pushd.history.erase"
)

// replyRoom is for the items of one reply, within the smallest max_payload that pushd takes.
const replyRoom = 224 << 10

type request struct {
	Query Query `json:"query"`
	// Skip is the events of a trail that the caller already has.
	Skip int `json:"skip,omitempty"`
}

type reply struct {
	Page  Page  `json:"page,omitzero"`
	Trail Trail `json:"trail,omitzero"`
	// More says that the trail has events which did not fit.
	More   bool    `json:"more,omitempty"`
	Erased Erasure `json:"erased,omitzero"`

	Error    string `json:"error,omitempty"`
	BadQuery bool   `json:"bad_query,omitempty"`
}

// Serve answers requests on the bus until stop is called.
func (h *History) Serve(messenger store.Messenger) (stop func(), err error) {
	const mostAtOnce = 8
	// Where each instance has a database of its own, an erasure must reach them all.
	var group string
	if h.dialect.Shared {
		group = "history"
	}
	ctx, cancel := context.WithCancel(context.Background())
	slots := make(chan struct{}, mostAtOnce)
	unsubscribe, err := messenger.Subscribe("pushd.history.*", group, func(msg *nats.Msg) {
		if msg.Reply == "" || !store.Answerable(msg) {
			return
		}
		slots <- struct{}{}
		go func() {
			defer func() { <-slots }()
			err := store.Respond(messenger, msg, h.replyTo(ctx, msg))
			if err != nil && ctx.Err() == nil {
				h.Log.Warn("answering a question about the history", "error", err)
			}
		}()
	})
	if err != nil {
		cancel()
		return nil, err
	}
	return sync.OnceFunc(func() {
		unsubscribe()
		cancel()
	}), nil
}

func (h *History) replyTo(ctx context.Context, msg *nats.Msg) reply {
	var r request
	var answer reply
	err := json.Unmarshal(msg.Data, &r)
	switch {
	case err != nil:
		err = fmt.Errorf("%w: %w", ErrBadQuery, err)
	case msg.Subject == subjectSearch:
		answer, err = h.replyWithPage(ctx, r)
	case msg.Subject == subjectEvents:
		answer, err = h.replyWithTrail(ctx, r)
	case msg.Subject == subjectErase:
		answer, err = h.replyToErase(ctx, r)
	default:
		err = fmt.Errorf("%w: this pushd does not know %s", ErrBadQuery, msg.Subject)
	}
	if err != nil {
		return reply{Error: strings.Join(strings.Fields(err.Error()), " "), BadQuery: errors.Is(err, ErrBadQuery)}
	}
	return answer
}

func (h *History) replyWithPage(ctx context.Context, r request) (reply, error) {
	page, err := h.Search(ctx, r.Query)
	if err != nil {
		return reply{}, err
	}
	count, err := fitting(page.Pushes)
	if err == nil && count < len(page.Pushes) {
		page.Pushes, page.Next = page.Pushes[:count], page.Pushes[count-1].Key
	}
	return reply{Page: page}, err
}

func (h *History) replyWithTrail(ctx context.Context, r request) (reply, error) {
	trail, err := h.Events(ctx, r.Query)
	if err != nil {
		return reply{}, err
	}
	rest := trail.Events[min(max(r.Skip, 0), len(trail.Events)):]
	count, err := fitting(rest)
	trail.Events = rest[:count]
	return reply{Trail: trail, More: count < len(rest)}, err
}

func (h *History) replyToErase(ctx context.Context, r request) (reply, error) {
	erased, err := h.Erase(ctx, r.Query.To)
	if err == nil {
		h.Log.Info("erased a subscriber from the history", "pushes", erased.Pushes)
	}
	return reply{Erased: erased}, err
}

// fitting returns how many of the first items one reply has room for.
func fitting[T any](items []T) (int, error) {
	size := 0
	for i, item := range items {
		encoded, err := json.Marshal(item)
		if err != nil {
			return 0, err
		}
		size += len(encoded) + 1
		if size > replyRoom && i == 0 {
			return 0, errors.New("a stored event is too large for a reply on the bus")
		}
		if size > replyRoom {
			return i, nil
		}
	}
	return len(items), nil
}
