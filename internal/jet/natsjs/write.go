package natsjs

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/pushd/pushd/internal/jet/store"
)

// Publish implements [store.Streams].
func (b *Backend) Publish(ctx context.Context, msgs []*nats.Msg) []store.Result {
	results := make([]store.Result, len(msgs))
	for i, reply := range b.replies.ask(ctx, msgs) {
		results[i].Err = reply.err()
		if results[i].Err == nil {
			results[i] = readPubAck(reply.msg.Data)
		}
	}
	return results
}

// readPubAck reads a success without the cost of decoding its JSON.
func readPubAck(data []byte) (result store.Result) {
	if !bytes.HasPrefix(data, []byte(`{"stream":`)) || bytes.Contains(data, []byte(`"error"`)) {
		return store.Result{Err: readRefusal(data)}
	}
	_, digits, _ := bytes.Cut(data, []byte(`"seq":`))
	for _, digit := range bytes.TrimLeft(digits, " ") {
		if digit < '0' || digit > '9' {
			break
		}
		result.Sequence = 10*result.Sequence + uint64(digit-'0')
	}
	return result
}

func readRefusal(data []byte) error {
	var ack struct {
		Error *jetstream.APIError `json:"error"`
	}
	err := json.Unmarshal(data, &ack)
	if err != nil || ack.Error == nil {
		return fmt.Errorf("unexpected reply %.80q", data)
	}
	return classify(ack.Error)
}

// Sync implements [store.Streams].
func (b *Backend) Sync(_ context.Context, stream string) error {
	if b.Fsync == nil {
		return nil
	}
	return b.Fsync(stream)
}

// Delete implements [store.Streams]. A message that is gone already is no error.
func (b *Backend) Delete(ctx context.Context, stream string, sequence uint64) error {
	ctx, cancel := context.WithTimeout(ctx, apiTimeout)
	defer cancel()
	handle, err := b.js.Stream(ctx, stream)
	if err != nil {
		return classify(err)
	}
	err = handle.DeleteMsg(ctx, sequence)
	if errors.Is(err, jetstream.ErrMsgDeleteUnsuccessful) {
		return nil
	}
	return classify(err)
}
