package decide

import (
	"time"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/bearer"
	"github.com/pushd/pushd/internal/config"
	"github.com/pushd/pushd/internal/delivery/job"
)

// at is a time in seconds after the publish. It is now 100, and pushes expire at 1,000.
func at(seconds int) time.Time { return time.Unix(1e9+int64(seconds), 0) }

var (
	now   = at(100)
	waits = Retries{Waits: config.Waits{5 * time.Second, 30 * time.Second}, MaxUnanswered: 4}
)

func push(changes ...func(*job.Job)) *job.Job {
	j := &job.Job{Push: bus.Push{ID: "n"}, Progress: job.Progress{Sequence: 7, Published: at(0)}, Expiry: at(1000)}
	for _, change := range changes {
		change(j)
	}
	return j
}

func resending(j *job.Job) { j.Resend = []time.Duration{time.Minute} }
func takenOver(j *job.Job) { j.TakenOver = true }
func expired(j *job.Job)   { j.Expiry = now }

// result is an attempt at two segments. An empty id stands for one not accepted.
func result(outcome bearer.Outcome, first, second string) *bearer.Result {
	return &bearer.Result{
		Bearer: "uk", Outcome: outcome, Sent: outcome != bearer.Unsent, Submits: 2, AwaitsReceipt: true,
		Segments: []job.Segment{{Accepted: first != "", ID: first}, {Accepted: second != "", ID: second}},
	}
}

var (
	accepted   = result(bearer.Accepted, "a", "b")
	refused    = result(bearer.Deferred, "a", "")
	unanswered = result(bearer.Unanswered, "a", "")
	failed     = result(bearer.Failed, "a", "")
)

// after returns the history of a push after some attempts.
func after(j *job.Job, results ...*bearer.Result) (h History) {
	for _, r := range results {
		h = h.With(Outcome(h.Current(j), r, h, waits, Facts{Now: now}))
	}
	return h
}

var delivered = Verdict{State: bus.Delivered}

func judged(h History) History { return h.With(Judge(h.Attempt.Event, delivered, h, now)) }
