package control

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/pushd/pushd/internal/jet/roster"
)

const (
	firstAnswerWait = 8 * time.Second
	// answerWait outlasts a heartbeat. An instance that is silent for so much longer than
	// the first has either read the pauses since, or sends nothing.
	answerWait = roster.Validity + time.Second
)

// gather asks every instance, and returns once all that any of them knows of have answered.
// It names those that did not in time.
func gather[T any](ctx context.Context, conn *nats.Conn, subject string, request []byte) (answers []answer[T], silent []string, err error) {
	replies, err := conn.SubscribeSync(conn.NewInbox())
	if err != nil {
		return nil, nil, err
	}
	defer func() { err = errors.Join(err, replies.Unsubscribe()) }()
	err = conn.PublishRequest(subject, replies.Subject, request)
	if err != nil {
		return nil, nil, err
	}
	waiting, cancel := context.WithCancel(ctx)
	defer cancel()
	patience := time.AfterFunc(firstAnswerWait, cancel)
	defer patience.Stop()
	awaited := map[string]string{}
	for len(answers) == 0 || len(awaited) > 0 {
		msg, err := replies.NextMsgWithContext(waiting)
		if ctx.Err() == nil && (waiting.Err() != nil && msg == nil || errors.Is(err, nats.ErrNoResponders)) {
			break
		}
		if err != nil {
			return nil, nil, err
		}
		var said answer[T]
		err = json.Unmarshal(msg.Data, &said)
		if err != nil {
			return nil, nil, fmt.Errorf("an instance's answer cannot be read: %w", err)
		}
		if len(answers) == 0 {
			patience.Reset(answerWait)
		}
		answers = append(answers, said)
		for _, member := range said.Members {
			awaited[member.ID] = member.Name
		}
		for _, answered := range answers {
			delete(awaited, answered.From.ID)
		}
	}
	if len(answers) == 0 {
		return nil, nil, ErrNoInstance
	}
	slices.SortFunc(answers, func(a, b answer[T]) int { return strings.Compare(a.From.Name, b.From.Name) })
	return answers, slices.Sorted(maps.Values(awaited)), nil
}
