// Package absence sends a push at once when its handset comes back.
//
// A push to a handset that is away waits on a timer like any other, and leaves a note
// under the handset's number. On its return, a copy of the push goes straight to its
// lane. That supersedes the one on the timer, which is dropped when its time comes.
// The note only saves time: if it is lost, the push is retried as planned.
package absence

import (
	"context"
	"encoding/json"
	"errors"
	"slices"
	"strconv"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/delivery/backlog"
	"github.com/pushd/pushd/internal/delivery/job"
	"github.com/pushd/pushd/internal/delivery/queue"
	"github.com/pushd/pushd/internal/jet/store"
	"github.com/pushd/pushd/internal/jet/timer"
	"github.com/pushd/pushd/internal/loop"
	"github.com/pushd/pushd/internal/number"
)

const (
	// soon is a wait that is not worth cutting short. Both copies might then be sent.
	soon = time.Second
	// secondLook finds the pushes that were refused just before the handset came back,
	// and were still on their way to a timer.
	secondLook = 2 * time.Second
	maxReturns = 4096 // that wait to be looked at
)

// Absence is a push that waits because its handset is away.
type Absence struct {
	Account string
	Number  string // as dialled
	Job     *job.Job
	Due     time.Time
}

// note is an absence in the tracking stream.
type note struct {
	Format int     `json:"format"`
	Kind   string  `json:"kind"`
	Origin string  `json:"origin"`
	ID     string  `json:"id"`
	Key    job.Key `json:"push_key"`
}

// handset is one that has come back.
type handset struct {
	notes string // their subjects
	at    time.Time
	woken []job.Key
}

// Registry is safe for concurrent use.
type Registry struct {
	store   *store.Store
	index   *backlog.Index
	returns chan handset
}

// NewRegistry returns a registry that must be run.
func NewRegistry(s *store.Store, index *backlog.Index) *Registry {
	return &Registry{store: s, index: index, returns: make(chan handset, maxReturns)}
}

// subjectOf has more tokens than that of any tracked segment.
func subjectOf(account, dialled, push string) string {
	return store.SubjectTracking + account + ".away." + number.Tail(dialled) + "." + push
}

// Note makes one try to store the absences.
func (r *Registry) Note(ctx context.Context, absences []Absence) {
	var writes []*nats.Msg
	for _, a := range absences {
		data, err := json.Marshal(note{Format: bus.Format, Kind: "away", Origin: a.Job.Origin, ID: a.Job.ID, Key: a.Job.Key()})
		r.store.Warn(ctx, "noting a handset that is away", err)
		if err == nil {
			writes = append(writes, store.Expiring(&nats.Msg{Subject: subjectOf(a.Account, a.Number, string(a.Job.Key())), Data: data}, time.Until(a.Due)))
		}
	}
	for _, result := range r.store.Try(ctx, writes...) {
		r.store.Warn(ctx, "noting a handset that is away", result.Err)
	}
}

// Returned says that an account's handset is back. It never blocks.
func (r *Registry) Returned(account, dialled string) {
	if number.Tail(dialled) != "" {
		offer(r.returns, handset{notes: subjectOf(account, dialled, "*"), at: time.Now()})
	}
}

// offer drops a handset in a flood, whose pushes are then retried as planned.
func offer(to chan<- handset, h handset) {
	select {
	case to <- h:
	default:
	}
}

// Run wakes pushes until ctx ends.
func (r *Registry) Run(ctx context.Context) {
	looked, done := make(chan handset, maxReturns), make(chan struct{})
	go func() {
		defer close(done)
		for h := range looked {
			loop.Sleep(ctx, time.Until(h.at.Add(secondLook)))
			r.store.Warn(ctx, "waking the pushes of a handset", r.wake(ctx, &h))
		}
	}()
	for {
		select {
		case h := <-r.returns:
			r.store.Warn(ctx, "waking the pushes of a handset", r.wake(ctx, &h))
			offer(looked, h)
		case <-ctx.Done():
			close(looked)
			<-done
			return
		}
	}
}

func (r *Registry) wake(ctx context.Context, h *handset) error {
	if ctx.Err() != nil {
		return nil
	}
	for record, err := range r.store.Scan(ctx, store.StreamTracking, store.Query{Subject: h.notes}) {
		if err != nil {
			return err
		}
		var n note
		err = json.Unmarshal(record.Data, &n)
		if err != nil || store.CheckFormat(n.Format) != nil || n.ID == "" || slices.Contains(h.woken, n.Key) {
			continue
		}
		woken, err := r.wakePush(ctx, n)
		if err != nil {
			return err
		}
		if woken {
			h.woken = append(h.woken, n.Key)
		}
	}
	return nil
}

func (r *Registry) wakePush(ctx context.Context, n note) (woken bool, err error) {
	entries, err := r.index.Find(ctx, n.Origin, n.ID)
	if err != nil {
		return false, err
	}
	i := slices.IndexFunc(entries, func(e backlog.Entry) bool { return e.Job.Key() == n.Key })
	// One with no refusal behind it has been accepted since, and waits for a resend.
	if i < 0 || time.Until(entries[i].Until) < soon || entries[i].Job.Refusals == 0 {
		return false, nil
	}
	j := entries[i].Job
	j.Due = time.Now()
	msg, err := queue.Waiting(j.Original(), j.Progress, timer.Target(&nats.Msg{Header: j.Header}))
	if err != nil {
		return false, err
	}
	// Each bind is told of the return. The copy must be safe before the timer drops its own.
	err = r.store.Try(ctx, store.Once(msg, "wake-"+string(n.Key)+"-"+strconv.Itoa(j.Attempts)))[0].Err
	return err == nil, errors.Join(err, r.store.Sync(ctx, store.StreamWaiting))
}
