package historydb

import (
	"context"
	"time"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/jet/store"
)

const (
	// pageSize is small, because the pushes on the same connection wait behind a page.
	pageSize = 256
	// everything spares the server the matching of subjects.
	everything = ">"
)

// reading is the records that follow a position, and the gaps among them. It uses no
// consumer, so the database alone knows the position.
type reading struct {
	source Stream
	position
	stream  store.State
	records []store.Record
	gaps    []Gap
}

func (r *reading) read(ctx context.Context, most int) (err error) {
	r.stream, err = r.source.State(ctx, bus.StreamStatus)
	if err != nil {
		return err
	}
	err = r.findPlace(ctx)
	if err != nil {
		return err
	}
	for r.sequence < r.stream.LastSeq && len(r.records) < most {
		query := store.Query{Subject: everything, From: r.sequence + 1, Limit: min(pageSize, most-len(r.records))}
		page, err := r.source.Page(ctx, bus.StreamStatus, query)
		if err != nil {
			return err
		}
		if len(page) == 0 {
			r.skipTo(r.stream.LastSeq, time.Now())
			break
		}
		for _, record := range page {
			r.skipTo(record.Sequence-1, record.Time)
			r.sequence, r.time = record.Sequence, record.Time.UnixNano()
		}
		r.records = append(r.records, page...)
	}
	return nil
}

// skipTo notes that the records up to a sequence, if any are unread, were evicted.
func (r *reading) skipTo(sequence uint64, until time.Time) {
	if sequence > r.sequence {
		r.gaps = append(r.gaps, Gap{From: time.Unix(0, r.time), Until: until, Events: sequence - r.sequence})
		r.sequence = sequence
	}
}

// findPlace moves the position if its sequence no longer means the same record. A stream
// can be made anew or restored, or lose its end in a power cut.
func (r *reading) findPlace(ctx context.Context) error {
	created := r.stream.Created.UnixNano()
	holds, err := r.holds(ctx)
	if err != nil {
		return err
	}
	switch {
	case r.created == 0:
		r.time = created
	case holds:
	case created > r.time:
		r.gaps = append(r.gaps, Gap{From: time.Unix(0, r.time), Until: r.stream.Created})
		r.sequence, r.time = 0, created
	default:
		later, err := r.source.Page(ctx, bus.StreamStatus, store.Query{Subject: everything, Since: time.Unix(0, r.time+1), Limit: 1})
		if err != nil {
			return err
		}
		r.sequence = r.stream.LastSeq
		if len(later) > 0 {
			r.sequence = later[0].Sequence - 1
		}
	}
	r.created = created
	return nil
}

func (r *reading) holds(ctx context.Context) (bool, error) {
	sameStream := r.created == r.stream.Created.UnixNano() && r.sequence <= r.stream.LastSeq
	if r.sequence == 0 {
		return sameStream, nil
	}
	record, found, err := r.source.At(ctx, bus.StreamStatus, r.sequence)
	if err != nil || !found {
		return sameStream, err
	}
	return record.Time.UnixNano() == r.time, nil
}
