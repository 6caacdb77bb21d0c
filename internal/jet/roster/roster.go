// Package roster tells the instances of each other, and of the times when none of
// them could reach the bus.
//
// Each instance stores a heartbeat every second, in the stream that holds the
// cancels, and then reads that stream to its end. So an instance whose heartbeat
// follows a cancel knows of it, and one without a recent heartbeat sends nothing.
package roster

import (
	"context"
	"crypto/rand"
	"encoding/json"
	"errors"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/jet/store"
	"github.com/pushd/pushd/internal/loop"
)

const (
	interval = time.Second
	// Validity is how long a heartbeat lets its instance begin to send pushes.
	Validity = 3 * time.Second
	// forgetAfter is when the heartbeat of a silent instance is deleted.
	forgetAfter = time.Minute

	subjectHeartbeat = store.SubjectCancels + "instance."
)

// heartbeat is an instance's record. An earlier pushd reads it as a cancel that
// has lapsed.
type heartbeat struct {
	Format   int       `json:"format"`
	Previous time.Time `json:"previous,omitzero"` // its last heartbeat, by the server's clock
	Stopped  bool      `json:"stopped,omitempty"`
	Busy     []string  `json:"busy,omitempty"`
	Hosts    []string  `json:"hosts,omitempty"`
	Name     string    `json:"name,omitempty"`
	Shares   []string  `json:"shares,omitempty"`
	Outages  outages   `json:"outages,omitempty"`
}

// Member is an instance that may be sending.
type Member struct {
	ID   string
	Name string // for people; an earlier pushd gives none
	// Until is when its newest known heartbeat is sure to have run out.
	Until  time.Time
	Busy   []string // bearers that wait for their network, or for their rate
	Hosts  []string // that it can send through, of the bearers that have several
	Shares []string // accounts of whose total rate it takes a share

	record store.Record
}

// Config is what a roster needs of the rest of the core.
type Config struct {
	// Learn is given every record of the stream that is no heartbeat.
	Learn func(store.Record)
	// Busy names this instance's busy bearers.
	Busy func() []string
	// These give this instance's values for [Member].
	Name          string
	Hosts, Shares func() []string
	// Horizon is the longest span that Uptime is asked about.
	Horizon time.Duration
}

// Roster is safe for concurrent use.
type Roster struct {
	Config
	ID    string
	store *store.Store

	reading loop.Lock // guards the next two
	next    uint64    // the first sequence not yet read
	readAt  time.Time // all that was stored before then has been read

	mu       sync.Mutex
	members  map[string]Member
	outages  outages
	newest   time.Time     // of all heartbeats, by the server's clock
	beatAt   time.Time     // when the last complete heartbeat began
	beatDone chan struct{} // closed at the next one
}

// New returns a roster that this instance has not yet joined.
func New(s *store.Store, config Config) *Roster {
	return &Roster{Config: config, ID: rand.Text(), store: s, reading: loop.NewLock(), members: map[string]Member{}, beatDone: make(chan struct{})}
}

// Join stores the first heartbeat, and reads the whole stream.
func (r *Roster) Join(ctx context.Context) error {
	return r.store.Retry(ctx, "storing a heartbeat", func() error { return r.beat(ctx) })
}

// Run keeps the heartbeat going until ctx ends. The last one, which says that no
// cancel need wait for this instance, has until finish ends.
func (r *Roster) Run(ctx, finish context.Context) {
	loop.Every(ctx, interval, func() {
		r.store.Warn(ctx, "storing a heartbeat", r.beat(ctx))
		r.store.Warn(ctx, "forgetting a silent instance", r.forgetSilent(ctx))
	})
	_, err := r.write(finish, true)
	r.store.Warn(finish, "storing the last heartbeat", err)
}

func (r *Roster) beat(ctx context.Context) error {
	began := time.Now()
	sequence, err := r.write(ctx, false)
	if err != nil {
		return err
	}
	err = r.readBack(ctx, sequence)
	if err != nil {
		return err
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	r.beatAt = began
	close(r.beatDone)
	r.beatDone = make(chan struct{})
	return nil
}

func (r *Roster) write(ctx context.Context, stopped bool) (sequence uint64, err error) {
	beat := heartbeat{Format: bus.Format, Stopped: stopped, Busy: r.Busy(), Hosts: r.Hosts(), Name: r.Name, Shares: r.Shares()}
	r.mu.Lock()
	beat.Previous, beat.Outages = r.members[r.ID].record.Time, r.outages
	r.mu.Unlock()
	data, err := json.Marshal(beat)
	if err != nil {
		return 0, err
	}
	result := r.store.Try(ctx, &nats.Msg{Subject: subjectHeartbeat + r.ID, Data: data})[0]
	return result.Sequence, result.Err
}

// Refresh reads what has been stored since the last heartbeat.
func (r *Roster) Refresh(ctx context.Context) error {
	asked := time.Now()
	err := r.reading.Acquire(ctx)
	if err != nil {
		return err
	}
	defer r.reading.Release()
	if r.readAt.After(asked) { // those who waited together share one reading
		return nil
	}
	return r.readOn(ctx)
}

// readBack reads the stream, and fails unless it has this instance's heartbeat at a
// sequence.
func (r *Roster) readBack(ctx context.Context, own uint64) error {
	err := r.reading.Acquire(ctx)
	if err != nil {
		return err
	}
	defer r.reading.Release()
	err = r.readOn(ctx)
	if err != nil || r.ownSequence() == own {
		return err
	}
	r.next = 0 // the stream has been made anew
	err = r.readOn(ctx)
	if err == nil && r.ownSequence() != own {
		err = errors.New("the heartbeat cannot be read back")
	}
	return err
}

func (r *Roster) ownSequence() uint64 {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.members[r.ID].record.Sequence
}

// readOn goes to the very end, since a record may have been replaced by a later one.
func (r *Roster) readOn(ctx context.Context) error {
	began := time.Now()
	for record, err := range r.store.Scan(ctx, store.StreamCancels, store.Query{Subject: ">", From: r.next}) {
		if err != nil {
			return err
		}
		r.next = record.Sequence + 1
		// A cancel's subject has more tokens, even under the origin "instance".
		id, isHeartbeat := strings.CutPrefix(record.Subject, subjectHeartbeat)
		if isHeartbeat && !strings.Contains(id, ".") {
			r.note(id, record)
		} else {
			r.Learn(record)
		}
	}
	r.readAt = began
	return nil
}

func (r *Roster) note(id string, record store.Record) {
	var beat heartbeat
	err := json.Unmarshal(record.Data, &beat)
	if err != nil {
		beat = heartbeat{} // its instance counts all the same
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	known := beat.Outages
	if beat.Previous.After(r.newest) {
		r.newest = beat.Previous
	}
	if !r.newest.IsZero() && record.Time.Sub(r.newest) > Validity {
		known = append(known, outage{From: r.newest, To: record.Time})
	}
	if record.Time.After(r.newest) {
		r.newest = record.Time
	}
	r.outages = r.outages.with(known, r.newest, r.Horizon)

	member := Member{ID: id, Name: beat.Name, Busy: beat.Busy, Hosts: beat.Hosts, Shares: beat.Shares, record: record}
	if !beat.Stopped {
		member.Until = time.Now().Add(Validity) // it was written before it was read
	}
	r.members[id] = member
}

// forgetSilent keeps the stream from growing by a record for each start.
func (r *Roster) forgetSilent(ctx context.Context) error {
	r.mu.Lock()
	var silent []Member
	for id, member := range r.members {
		if r.newest.Sub(member.record.Time) > forgetAfter && id != r.ID {
			silent = append(silent, member)
			delete(r.members, id)
		}
	}
	r.mu.Unlock()
	for _, member := range silent {
		// Its sequence may have become a cancel's, in a stream that was made anew.
		stored, found, err := r.store.Newest(ctx, store.StreamCancels, member.record.Subject)
		if found && stored.Time.Equal(member.record.Time) {
			err = r.store.Delete(ctx, store.StreamCancels, stored.Sequence)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// Current reports whether this instance knows every cancel that has been
// answered without asking it.
func (r *Roster) Current() bool {
	r.mu.Lock()
	defer r.mu.Unlock()
	return store.Within(r.beatAt, time.Now(), Validity)
}

// NextHeartbeat returns a channel that is closed once one more has succeeded.
func (r *Roster) NextHeartbeat() <-chan struct{} {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.beatDone
}

// Members returns the instances whose heartbeat may not have run out, this one
// among them.
func (r *Roster) Members() (members []Member) {
	now := time.Now()
	r.mu.Lock()
	defer r.mu.Unlock()
	for _, member := range r.members {
		if now.Before(member.Until) {
			members = append(members, member)
		}
	}
	slices.SortFunc(members, func(a, b Member) int { return strings.Compare(a.ID, b.ID) })
	return members
}

// Uptime returns how long the bus was known to work between two times.
func (r *Roster) Uptime(from, to time.Time) time.Duration {
	r.mu.Lock()
	defer r.mu.Unlock()
	if silentFrom := r.newest.Add(Validity); to.After(silentFrom) {
		to = r.newest // an outage may be under way
	}
	return r.outages.uptime(from, to)
}
