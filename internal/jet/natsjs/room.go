package natsjs

import (
	"context"

	"github.com/nats-io/nats.go/jetstream"
)

type purgeResponse struct {
	Purged uint64 `json:"purged"`
}

// MakeRoom drops the oldest messages on a subject until a fifth of the stream is free,
// so that the stream's own limits do not drop others. It reports whether the stream is
// full all the same.
func (b *Backend) MakeRoom(ctx context.Context, stream, subject string) (dropped uint64, full bool, err error) {
	info, err := b.info(ctx, stream)
	for spared := info.State.Msgs; err == nil && spared > 0 && usedShare(info) > 0.8; {
		spared = spared * 3 / 4
		var response purgeResponse
		request := jetstream.StreamPurgeRequest{Subject: subject, Sequence: info.State.LastSeq + 1 - spared}
		err = call(ctx, b, "STREAM.PURGE."+stream, request, &response)
		if err != nil {
			return dropped, false, err
		}
		dropped += response.Purged
		info, err = b.info(ctx, stream)
	}
	return dropped, err == nil && usedShare(info) > 0.99, err
}

func (b *Backend) info(ctx context.Context, stream string) (info jetstream.StreamInfo, err error) {
	err = call(ctx, b, "STREAM.INFO."+stream, infoRequest{}, &info)
	return info, err
}

// usedShare is by the nearer limit. Having none, which is -1, gives less than nothing.
func usedShare(info jetstream.StreamInfo) float64 {
	return max(float64(info.State.Msgs)/float64(info.Config.MaxMsgs), float64(info.State.Bytes)/float64(info.Config.MaxBytes))
}
