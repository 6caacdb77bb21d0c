package historydb

import (
	"cmp"
	"context"
	"slices"
	"time"

	"github.com/pushd/pushd/bus"
)

// Summary counts the pushes of the last hour and the last day. An empty origin counts all.
func (h *History) Summary(ctx context.Context, origin string) (summary Summary, err error) {
	summary.Coverage, err = h.answer(ctx, Query{Origin: origin}, func(tx *transaction) (err error) {
		now := time.Now()
		summary.Hour, err = tx.period(origin, now, time.Minute, 60)
		if err != nil {
			return err
		}
		summary.Day, err = tx.period(origin, now, 30*time.Minute, 48)
		return err
	})
	return summary, err
}

// bucketCount is the pushes of one bucket that have one state and reason.
type bucketCount struct {
	bucket int
	Failure
}

func (tx *transaction) period(origin string, now time.Time, width time.Duration, buckets int) (Period, error) {
	const query = `SELECT (minute - ?) / ?, state, reason, CAST(sum(pushes) AS BIGINT)
		FROM pushd_counts CROSS JOIN pushd_classes
		WHERE class = id AND minute >= ? AND minute < ? AND ? IN ('', origin) GROUP BY 1, 2, 3`
	until := now.UTC().Truncate(width).Add(width)
	since := until.Add(-width * time.Duration(buckets))
	first, end := firstKeyAt(since).minute(), firstKeyAt(until).minute()
	columns := func(c *bucketCount) []any { return []any{&c.bucket, &c.State, &c.Reason, &c.Count} }
	counts, err := collect(tx, columns, query, first, int64(width/time.Minute), first, end, origin)
	if err != nil {
		return Period{}, err
	}
	period := Period{Bucket: newBucket(since, until), Failures: failures(counts)}
	for start := since; start.Before(until); start = start.Add(width) {
		period.Buckets = append(period.Buckets, newBucket(start, start.Add(width)))
	}
	for _, c := range counts {
		period.Totals[c.State] += c.Count
		period.Buckets[c.bucket].Totals[c.State] += c.Count
	}
	return period, nil
}

func newBucket(since, until time.Time) Bucket {
	return Bucket{Since: since, Until: until, Totals: map[bus.State]int64{}}
}

func failures(counts []bucketCount) []Failure {
	totals := map[Failure]int64{}
	for _, c := range counts {
		if slices.Contains(failing, c.State) {
			totals[Failure{State: c.State, Reason: cmp.Or(c.Reason, NoReason)}] += c.Count
		}
	}
	sorted := []Failure{}
	for failure, count := range totals {
		failure.Count = count
		sorted = append(sorted, failure)
	}
	slices.SortFunc(sorted, func(a, b Failure) int {
		return cmp.Or(cmp.Compare(b.Count, a.Count), cmp.Compare(a.State, b.State), cmp.Compare(a.Reason, b.Reason))
	})
	return sorted
}
