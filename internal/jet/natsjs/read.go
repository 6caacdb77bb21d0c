package natsjs

import (
	"context"
	"encoding/json"
	"errors"
	"slices"
	"strconv"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/jet/store"
)

// getRequest is the body of a direct get, and of a get from the leader.
type getRequest struct {
	From     uint64    `json:"seq,omitempty"`
	Since    time.Time `json:"start_time,omitzero"`
	Next     string    `json:"next_by_subj,omitempty"`
	Last     string    `json:"last_by_subj,omitempty"`
	LastOf   []string  `json:"multi_last,omitempty"`
	Batch    int       `json:"batch,omitempty"`
	MaxBytes int       `json:"max_bytes,omitempty"`
}

// Last implements [store.Streams].
func (b *Backend) Last(ctx context.Context, stream string, subjects []string) (map[string]store.Record, error) {
	if stream == bus.StreamStatus {
		return b.lastOfFew(ctx, stream, subjects)
	}
	requests := make([]*nats.Msg, len(subjects))
	for i, subject := range subjects {
		requests[i] = &nats.Msg{Subject: b.api + "DIRECT.GET." + stream + "." + subject}
	}
	records := make(map[string]store.Record, len(subjects))
	for i, reply := range b.replies.ask(ctx, requests) {
		if reply.err() != nil {
			return nil, reply.err()
		}
		switch statusOf(reply.msg) {
		case "":
			records[subjects[i]], _ = recordOf(reply.msg)
		case statusNotFound:
		default:
			return nil, statusError(reply.msg)
		}
	}
	return records, nil
}

// lastOfFew asks for many subjects in one request. That is cheap where few have a
// record, but an older server searches the stream for those that do.
func (b *Backend) lastOfFew(ctx context.Context, stream string, subjects []string) (map[string]store.Record, error) {
	const perRequest = 200 // of the longest subjects, within the smallest max_payload
	records := map[string]store.Record{}
	for chunk := range slices.Chunk(subjects, perRequest) {
		replies, _, err := b.directGet(ctx, stream, getRequest{LastOf: chunk}, len(chunk))
		if errors.Is(err, store.ErrMissing) { // an earlier pushd turns direct reads off when it starts
			return b.lastFromLeader(ctx, stream, subjects)
		}
		if err != nil {
			return nil, err
		}
		for _, reply := range replies {
			record, readable := recordOf(reply)
			if !readable {
				return b.lastFromLeader(ctx, stream, subjects)
			}
			records[record.Subject] = record
		}
	}
	return records, nil
}

func (b *Backend) lastFromLeader(ctx context.Context, stream string, subjects []string) (map[string]store.Record, error) {
	records := map[string]store.Record{}
	for _, subject := range subjects {
		record, found, err := b.Newest(ctx, stream, subject)
		if err != nil {
			return nil, err
		}
		if found {
			records[subject] = record
		}
	}
	return records, nil
}

// Newest implements [store.Streams].
func (b *Backend) Newest(ctx context.Context, stream, filter string) (store.Record, bool, error) {
	return b.leaderGet(ctx, stream, getRequest{Last: filter})
}

// At implements [store.Streams].
func (b *Backend) At(ctx context.Context, stream string, sequence uint64) (store.Record, bool, error) {
	return b.leaderGet(ctx, stream, getRequest{From: sequence})
}

// Page implements [store.Streams].
func (b *Backend) Page(ctx context.Context, stream string, query store.Query) ([]store.Record, error) {
	request := getRequest{From: query.From, Next: query.Subject}
	if query.From == 0 {
		request.Since = query.Since
	}
	if query.Limit > 1 {
		records, ended := b.directPage(ctx, stream, request, query.Limit)
		// A replica may be behind, and a publisher's message can look like the end.
		if len(records) > 0 || ended && b.replicas == 1 && stream != bus.StreamQueue {
			return records, nil
		}
	}
	record, found, err := b.leaderGet(ctx, stream, request)
	if err != nil || !found {
		return nil, err
	}
	return []store.Record{record}, nil
}

// directPage returns nothing, with ended false, where the leader must be asked.
func (b *Backend) directPage(ctx context.Context, stream string, request getRequest, limit int) (records []store.Record, ended bool) {
	// Everything else on the connection waits behind a page.
	request.Batch, request.MaxBytes = limit, 1<<20
	replies, end, err := b.directGet(ctx, stream, request, limit)
	if err != nil {
		b.log.Debug("a direct read failed", "stream", stream, "error", err)
		return nil, false
	}
	return trusted(replies, end, request.From), len(replies) == 0
}

// directGet returns the stored messages of a batch, and the status that ended it.
func (b *Backend) directGet(ctx context.Context, stream string, request getRequest, most int) (msgs []*nats.Msg, end *nats.Msg, err error) {
	body, err := json.Marshal(request)
	if err != nil {
		return nil, nil, err
	}
	replies, stop, err := b.request(b.api+"DIRECT.GET."+stream, body, most+1)
	if err != nil {
		return nil, nil, err
	}
	defer stop()
	timeout := time.NewTimer(apiTimeout)
	defer timeout.Stop()
	for {
		select {
		case <-ctx.Done():
			return nil, nil, ctx.Err()
		case <-timeout.C:
			return nil, nil, errSilent
		case reply := <-replies:
			switch statusOf(reply) {
			case "":
				msgs = append(msgs, reply)
			case statusNotFound, statusBatchEnd:
				return msgs, reply, nil
			default:
				return nil, nil, statusError(reply)
			}
		}
	}
}

// trusted returns the records of a batch up to the first that cannot be believed.
// The server gives a record's sequence in a header after the publisher's own, so
// a malformed header can hide it or put another in its place.
func trusted(replies []*nats.Msg, end *nats.Msg, from uint64) []store.Record {
	records := make([]store.Record, 0, len(replies))
	for _, reply := range replies {
		record, readable := recordOf(reply)
		if !readable || record.Sequence < from {
			break
		}
		records = append(records, record)
	}
	// Each record names the one before it, and the end names the last.
	for i := range records {
		next := end
		if i+1 < len(replies) {
			next = replies[i+1]
		}
		if added(next, jetstream.LastSequenceHeader) != added(replies[i], jetstream.SequenceHeader) {
			return records[:i]
		}
	}
	return records
}

// added returns the value that the server gave a header.
func added(reply *nats.Msg, name string) string {
	values := reply.Header[name]
	if len(values) == 0 {
		return ""
	}
	return values[len(values)-1]
}

func recordOf(reply *nats.Msg) (record store.Record, readable bool) {
	sequence, sequenceErr := strconv.ParseUint(added(reply, jetstream.SequenceHeader), 10, 64)
	stored, timeErr := time.Parse(time.RFC3339Nano, added(reply, "Nats-Time-Stamp"))
	reply.Subject = added(reply, jetstream.SubjectHeader)
	return store.Record{Msg: reply, Sequence: sequence, Time: stored}, sequenceErr == nil && timeErr == nil
}

// leaderGet is slower than a direct get, but is neither stale nor misled by a
// message's headers.
func (b *Backend) leaderGet(ctx context.Context, stream string, request getRequest) (store.Record, bool, error) {
	var response struct {
		Message struct {
			Subject  string    `json:"subject"`
			Sequence uint64    `json:"seq"`
			Header   []byte    `json:"hdrs"`
			Data     []byte    `json:"data"`
			Time     time.Time `json:"time"`
		} `json:"message"`
	}
	err := call(ctx, b, "STREAM.MSG.GET."+stream, request, &response)
	if errors.Is(err, jetstream.ErrMsgNotFound) {
		return store.Record{}, false, nil
	}
	if err != nil {
		return store.Record{}, false, err
	}
	stored := response.Message
	msg := &nats.Msg{Subject: stored.Subject, Data: stored.Data}
	header, err := nats.DecodeHeadersMsg(stored.Header)
	if err == nil { // otherwise it has none, as in a delivery
		msg.Header = header
	}
	return store.Record{Msg: msg, Sequence: stored.Sequence, Time: stored.Time}, true, nil
}
