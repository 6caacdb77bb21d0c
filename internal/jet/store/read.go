package store

import (
	"context"
	"fmt"
	"iter"
)

// Scan yields the records that a query selects, up to the end of the stream. It
// consumes nothing. The query's Limit is not used.
func (s *Store) Scan(ctx context.Context, stream string, query Query) iter.Seq2[Record, error] {
	const firstPage, largestPage = 16, 1024 // a caller often wants only the first few
	return func(yield func(Record, error) bool) {
		for query.Limit = firstPage; ; query.Limit = min(4*query.Limit, largestPage) {
			records, err := s.Page(ctx, stream, query)
			if err != nil {
				yield(Record{}, fmt.Errorf("reading %s: %w", stream, err))
				return
			}
			if len(records) == 0 {
				return
			}
			for _, record := range records {
				if !yield(record, nil) {
					return
				}
				query.From = record.Sequence + 1
			}
		}
	}
}

// First returns the first record on a subject.
func (s *Store) First(ctx context.Context, stream, subject string) (record Record, found bool, err error) {
	records, err := s.Page(ctx, stream, Query{Subject: subject, Limit: 1})
	if err != nil || len(records) == 0 {
		return Record{}, false, err
	}
	return records[0], true, nil
}
