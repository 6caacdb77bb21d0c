package report

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"slices"
	"strings"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/delivery/job"
	"github.com/pushd/pushd/internal/jet/store"
)

// Failure is a rejected, failed or expired push, as it is kept.
type Failure struct {
	Format int          `json:"format"`
	Event  bus.Event    `json:"event"`
	Push   job.Original `json:"push"`

	record   store.Record
	outdated []uint64 // the sequences of earlier copies
}

// Failures returns the kept pushes, oldest first. An empty origin or id
// matches any.
func Failures(ctx context.Context, s *store.Store, origin, id string) ([]Failure, error) {
	var failures []Failure
	for _, suffix := range []string{"", ".*", ".*" + expiredSuffix} {
		found, err := failuresOn(ctx, s, failureSubject(origin, id)+suffix)
		if err != nil {
			return nil, err
		}
		failures = append(failures, found...)
	}
	slices.SortFunc(failures, func(a, b Failure) int { return cmp.Compare(a.record.Sequence, b.record.Sequence) })
	return newestCopies(failures), nil
}

// newestCopies keeps one copy of a push that one instance took for failed and
// another for expired.
func newestCopies(failures []Failure) (newest []Failure) {
	places := map[string]int{}
	for _, failure := range slices.Backward(failures) {
		push := failure.record.Subject
		if failure.Event.State == bus.Expired {
			push = strings.TrimSuffix(push, expiredSuffix)
		}
		if i, seen := places[push]; seen {
			newest[i].outdated = append(newest[i].outdated, failure.record.Sequence)
			continue
		}
		places[push] = len(newest)
		newest = append(newest, failure)
	}
	slices.Reverse(newest)
	return newest
}

func failuresOn(ctx context.Context, s *store.Store, subject string) (failures []Failure, err error) {
	for record, err := range s.Scan(ctx, store.StreamFailed, store.Query{Subject: subject}) {
		if err != nil {
			return nil, err
		}
		failure := Failure{record: record}
		err = json.Unmarshal(record.Data, &failure)
		if err == nil {
			err = store.CheckFormat(failure.Format)
		}
		if err != nil {
			return nil, fmt.Errorf("kept push %d: %w", record.Sequence, err)
		}
		failures = append(failures, failure)
	}
	return failures, nil
}
