package store

import (
	"context"
	"encoding/json"
	"fmt"
	"iter"
	"strconv"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
)

const (
	directGet      = "$JS.API.DIRECT.GET."
	statusNotFound = "404"
	statusBatchEnd = "204"
	scanBatch      = 1024
)

// Record is a stored message. Any replica may serve it, so it can be stale.
type Record struct {
	*nats.Msg
	Sequence uint64
	Time     time.Time
}

// Key identifies the stored message, whoever reads it.
func (r Record) Key() string {
	return strconv.FormatInt(r.Time.UnixNano(), 36) + "-" + strconv.FormatUint(r.Sequence, 36)
}

// Get returns the newest record on each subject, leaving out subjects that
// have none.
func (s *Store) Get(ctx context.Context, stream string, subjects []string) (map[string]Record, error) {
	requests := make([]*nats.Msg, len(subjects))
	for i, subject := range subjects {
		requests[i] = &nats.Msg{Subject: directGet + stream + "." + subject}
	}
	records := make(map[string]Record, len(subjects))
	for i, reply := range s.replies.ask(ctx, requests) {
		if reply == nil {
			return nil, errSilent
		}
		switch status := statusOf(reply); status {
		case "":
			records[subjects[i]] = recordOf(reply)
		case statusNotFound:
		default:
			return nil, fmt.Errorf("reading %s: status %s", stream, status)
		}
	}
	return records, nil
}

// Scan yields the records on a subject, which may hold wildcards, in order from
// a sequence. It consumes nothing.
func (s *Store) Scan(ctx context.Context, stream, subject string, from uint64) iter.Seq2[Record, error] {
	return func(yield func(Record, error) bool) {
		// A caller often wants only the first few.
		for size, next := 16, max(from, 1); ; size = min(4*size, scanBatch) {
			records, err := s.page(ctx, stream, pageRequest{From: next, Subject: subject, Size: size, MaxBytes: 4 << 20})
			if err != nil {
				yield(Record{}, fmt.Errorf("reading %s: %w", stream, err))
			}
			if err != nil || len(records) == 0 {
				return
			}
			for _, record := range records {
				if !yield(record, nil) {
					return
				}
				next = record.Sequence + 1
			}
		}
	}
}

type pageRequest struct {
	From     uint64 `json:"seq"`
	Subject  string `json:"next_by_subj"`
	Size     int    `json:"batch"`
	MaxBytes int    `json:"max_bytes"`
}

func (s *Store) page(ctx context.Context, stream string, request pageRequest) ([]Record, error) {
	ctx, cancel := context.WithTimeout(ctx, 10*time.Second)
	defer cancel()
	inbox, err := s.conn.SubscribeSync(s.conn.NewInbox())
	if err != nil {
		return nil, err
	}
	defer func() { _ = inbox.Unsubscribe() }()
	body, err := json.Marshal(request)
	if err != nil {
		return nil, err
	}
	if err := s.conn.PublishRequest(directGet+stream, inbox.Subject, body); err != nil {
		return nil, err
	}
	var records []Record
	for {
		reply, err := inbox.NextMsgWithContext(ctx)
		if err != nil {
			return nil, err
		}
		switch status := statusOf(reply); status {
		case "":
			records = append(records, recordOf(reply))
		case statusNotFound, statusBatchEnd:
			return records, nil
		default:
			return nil, fmt.Errorf("status %s", status)
		}
	}
}

func recordOf(reply *nats.Msg) Record {
	// The server adds its headers after any of the same name from the publisher.
	added := func(name string) string {
		values := reply.Header[name]
		if len(values) == 0 {
			return ""
		}
		return values[len(values)-1]
	}
	record := Record{Msg: reply}
	record.Subject = added(jetstream.SubjectHeader)
	record.Sequence, _ = strconv.ParseUint(added(jetstream.SequenceHeader), 10, 64)
	record.Time, _ = time.Parse(time.RFC3339Nano, added("Nats-Time-Stamp"))
	return record
}

// State returns a stream's counters, as its leader has them.
func (s *Store) State(ctx context.Context, stream string) (jetstream.StreamState, error) {
	ctx, cancel := context.WithTimeout(ctx, silenceLimit)
	defer cancel()
	handle, err := s.js.Stream(ctx, stream)
	if err != nil {
		return jetstream.StreamState{}, err
	}
	return handle.CachedInfo().State, nil
}
