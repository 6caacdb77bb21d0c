package historydb

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"time"

	"github.com/nats-io/nats.go"
)

// Client asks a daemon about its history, over the bus.
type Client struct {
	Conn *nats.Conn
}

// Search is [History.Search].
func (c Client) Search(ctx context.Context, query Query) (Page, error) {
	query.Limit = cmp.Or(query.Limit, DefaultLimit)
	page := Page{Pushes: []Push{}}
	for first := true; first || query.Cursor != "" && query.Limit > 0; first = false {
		answer, err := c.ask(ctx, subjectSearch, request{Query: query}, answerTimeout)
		if err != nil {
			return Page{}, err
		}
		if first {
			page.Coverage = answer.Page.Coverage
		}
		page.Pushes, page.Next = append(page.Pushes, answer.Page.Pushes...), answer.Page.Next
		query.Cursor, query.Limit = page.Next, query.Limit-len(answer.Page.Pushes)
	}
	return page, nil
}

// Events is [History.Events].
func (c Client) Events(ctx context.Context, query Query) (Trail, error) {
	var trail Trail
	for {
		answer, err := c.ask(ctx, subjectEvents, request{Query: query, Skip: len(trail.Events)}, answerTimeout)
		if err != nil {
			return Trail{}, err
		}
		answer.Trail.Events = append(trail.Events, answer.Trail.Events...)
		trail = answer.Trail
		if !answer.More {
			return trail, nil
		}
	}
}

// Export is [History.Export].
func (c Client) Export(ctx context.Context, w io.Writer, format Format, query Query) (Coverage, error) {
	return export(ctx, c.Search, w, format, query)
}

// Erase is [History.Erase].
func (c Client) Erase(ctx context.Context, to string) (Erasure, error) {
	answer, err := c.ask(ctx, subjectErase, request{Query: Query{To: to}}, eraseTimeout)
	return answer.Erased, err
}

// ask waits a little longer than the daemon does, whose error says more.
func (c Client) ask(ctx context.Context, subject string, r request, daemonTimeout time.Duration) (answer reply, err error) {
	err = r.Query.Check()
	if err != nil {
		return reply{}, err
	}
	question, err := json.Marshal(r)
	if err != nil {
		return reply{}, err
	}
	ctx, cancel := context.WithTimeout(ctx, daemonTimeout+5*time.Second)
	defer cancel()
	msg, err := c.Conn.RequestWithContext(ctx, subject, question)
	if errors.Is(err, nats.ErrNoResponders) {
		return reply{}, remoteError{ErrOff, "no running pushd keeps a history; see PUSHD_HISTORY"}
	}
	if err != nil {
		return reply{}, fmt.Errorf("%w: pushd does not answer on %s: %w", ErrUnavailable, subject, err)
	}
	err = json.Unmarshal(msg.Data, &answer)
	switch {
	case err != nil:
		return reply{}, fmt.Errorf("the answer on %s: %w", subject, err)
	case answer.BadQuery:
		return reply{}, remoteError{ErrBadQuery, answer.Error}
	case answer.Error != "":
		return reply{}, remoteError{ErrUnavailable, answer.Error}
	}
	return answer, nil
}

// remoteError is a kind of error in other words.
type remoteError struct {
	kind error
	text string
}

func (e remoteError) Error() string { return e.text }
func (e remoteError) Unwrap() error { return e.kind }
