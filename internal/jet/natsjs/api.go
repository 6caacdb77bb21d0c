package natsjs

import (
	"context"
	"encoding/json"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/pushd/pushd/internal/jet/store"
)

// apiTimeout bounds a request. A cluster without a leader does not answer at all.
const apiTimeout = 3 * time.Second

// call makes one request of JetStream's API. nats.go would first ask for the
// stream's settings, and would then read from any replica.
func call[Request, Response any](ctx context.Context, b *Backend, subject string, request Request, response *Response) error {
	ctx, cancel := context.WithTimeout(ctx, apiTimeout)
	defer cancel()
	body, err := json.Marshal(request)
	if err != nil {
		return err
	}
	reply, err := b.conn.RequestWithContext(ctx, b.api+subject, body)
	if err != nil {
		return err
	}
	var refusal struct {
		Error *jetstream.APIError `json:"error"`
	}
	err = json.Unmarshal(reply.Data, &refusal)
	if err != nil {
		return err
	}
	if refusal.Error != nil {
		return classify(refusal.Error)
	}
	return json.Unmarshal(reply.Data, response)
}

// leaderless reports whether an answer is a replica's, which may be stale or empty.
func (b *Backend) leaderless(cluster *jetstream.ClusterInfo) bool {
	if cluster == nil {
		return b.replicas > 1
	}
	return cluster.Leader == "" && len(cluster.Replicas) > 0
}

type infoRequest struct {
	Subjects string `json:"subjects_filter,omitempty"`
}

// State implements [store.Streams].
func (b *Backend) State(ctx context.Context, stream string) (store.State, error) {
	var info jetstream.StreamInfo
	err := call(ctx, b, "STREAM.INFO."+stream, infoRequest{}, &info)
	if err == nil && b.leaderless(info.Cluster) {
		err = errNoLeader
	}
	state := info.State
	return store.State{
		Created: info.Created, Msgs: state.Msgs, Bytes: state.Bytes, MaxBytes: info.Config.MaxBytes,
		FirstSeq: state.FirstSeq, LastSeq: state.LastSeq, FirstTime: state.FirstTime,
	}, err
}

// Subjects implements [store.Streams].
func (b *Backend) Subjects(ctx context.Context, stream string) (map[string]uint64, error) {
	var info jetstream.StreamInfo
	err := call(ctx, b, "STREAM.INFO."+stream, infoRequest{Subjects: ">"}, &info)
	return info.State.Subjects, err
}
