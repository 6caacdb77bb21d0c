package bus

import (
	"context"
	"reflect"
	"strings"

	"github.com/nats-io/nats.go/jetstream"
)

// streamPrefix starts the name of each of pushd's streams.
const streamPrefix = "PUSH_"

// siblingReplicas returns the most replicas that any of pushd's streams has, or
// 1 if there is no stream.
func siblingReplicas(ctx context.Context, js jetstream.JetStream) (int, error) {
	// Not ListStreams, which leaves out a stream whose leader is slow to answer.
	lister := js.StreamNames(ctx)
	var names []string
	for name := range lister.Name() {
		if strings.HasPrefix(name, streamPrefix) {
			names = append(names, name)
		}
	}
	if err := lister.Err(); err != nil {
		return 0, err
	}
	most := 1
	for _, name := range names {
		stream, err := js.Stream(ctx, name)
		if err != nil {
			return 0, err
		}
		config := stream.CachedInfo().Config
		if config.Metadata[formatKey] != "" {
			most = max(most, config.Replicas)
		}
	}
	return most, nil
}

// upToDate reports whether a stream's config is wanted, apart from what the
// server fills in.
func upToDate(have, wanted jetstream.StreamConfig) bool {
	const unlimited = -1
	for _, limit := range []*int64{&have.MaxMsgs, &have.MaxBytes, &have.MaxMsgsPerSubject} {
		if *limit == unlimited {
			*limit = 0
		}
	}
	if have.MaxMsgSize == unlimited {
		have.MaxMsgSize = 0
	}
	if wanted.MaxConsumers == 0 {
		have.MaxConsumers = 0
	}
	if wanted.Duplicates == 0 {
		have.Duplicates = 0
	}
	have.Metadata = map[string]string{formatKey: have.Metadata[formatKey]}
	return reflect.DeepEqual(have, wanted)
}
