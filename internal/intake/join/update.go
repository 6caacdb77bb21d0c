package join

import (
	"context"
	"errors"
	"time"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/delivery/job"
	"github.com/pushd/pushd/internal/jet/store"
)

const updateTimeout = 10 * time.Second

// request is a segment for a record, or another change to it.
type request struct {
	segment  *Segment
	unusedID string // the same in each try, so that a second publish is a duplicate
	linkUp   bool

	change func(*record, time.Time)

	result Result
	done   func(Result)
}

// enqueue lets one goroutine work on a key. Segments that come while it reads the
// record share one write.
func (j *Joiner) enqueue(k key, r *request) {
	j.mu.Lock()
	defer j.mu.Unlock()
	earlier, working := j.pending[k]
	j.pending[k] = append(earlier, r)
	if !working {
		go j.work(k)
	}
}

// claim makes the requests for a key wait until unclaim. It fails if the key has work or a set.
func (j *Joiner) claim(k key) (claimed bool) {
	j.mu.Lock()
	defer j.mu.Unlock()
	_, working := j.pending[k]
	if working || !j.index.lacks(k) {
		return false
	}
	j.pending[k] = nil
	return true
}

func (j *Joiner) unclaim(k key) {
	more := j.remove(k, 0)
	if more {
		go j.work(k)
	}
}

func (j *Joiner) peek(k key) []*request {
	j.mu.Lock()
	defer j.mu.Unlock()
	return j.pending[k]
}

// remove reports whether any requests remain.
func (j *Joiner) remove(k key, count int) (more bool) {
	j.mu.Lock()
	defer j.mu.Unlock()
	j.pending[k] = j.pending[k][count:]
	more = len(j.pending[k]) > 0
	if !more {
		delete(j.pending, k)
	}
	return more
}

func (j *Joiner) work(k key) {
	for more := true; more; {
		u := update{Joiner: j, key: k}
		u.run()
		more = j.remove(k, len(u.served))
		for _, r := range u.served {
			r.done(r.result)
		}
	}
}

// update serves the first requests for a key, up to one that completes a set.
type update struct {
	*Joiner
	key key

	stored store.Record
	record *record
	served []*request
}

func (u *update) run() {
	ctx, cancel := context.WithTimeout(context.Background(), updateTimeout)
	defer cancel()
	err := u.try(ctx, false)
	for errors.Is(err, store.ErrConflict) {
		err = u.try(ctx, true)
	}
	u.index.release(u.key)
	if err != nil {
		u.fail(err)
		return
	}
	err = u.publishEnding(ctx)
	if !errors.Is(err, store.ErrConflict) { // the other writer takes over
		u.options.Store.Warn(ctx, "ending a set of segments", err)
	}
}

func (u *update) fail(err error) {
	if errors.Is(err, store.ErrFull) {
		err = noRoom("the stream " + store.StreamSegments + ": " + err.Error())
	}
	if len(u.served) == 0 {
		u.served = u.peek(u.key)
	}
	for _, r := range u.served {
		r.result = Result{Err: err}
	}
}

func (u *update) try(ctx context.Context, fromLeader bool) error {
	err := u.read(ctx, fromLeader)
	if err != nil {
		return err
	}
	wasOpen := u.record.Open != nil
	complete := u.apply(time.Now())
	if complete != nil {
		return u.join(ctx, complete, wasOpen)
	}
	if open := u.record.Open; open != nil && !wasOpen && !open.hasOnlyRepeats() {
		reserved := u.index.reserve(u.key, open.Origin, u.options.MaxSets)
		if !reserved {
			return noRoom("the origin has PUSHD_JOIN_MAX_SETS incomplete messages")
		}
	}
	return u.write(ctx)
}

// read may get a stale record from a replica, which the conditional write finds out.
func (u *update) read(ctx context.Context, fromLeader bool) (err error) {
	if !u.cursor.hasCaughtUp.Load() { // or the journal would not be known
		err = u.catchUp(ctx)
	}
	if err != nil {
		return err
	}
	u.stored, err = u.fetch(ctx, fromLeader)
	if errors.Is(err, store.ErrMissing) {
		u.stored, err = store.Record{}, u.options.MakeStream(ctx)
	}
	if err != nil {
		return err
	}
	u.record, err = parseRecord(u.stored)
	if err != nil && !errors.Is(err, store.ErrLaterFormat) {
		u.options.Log.Error("a stored set of segments cannot be read, and is replaced", "error", err)
		u.record, err = &record{}, nil
	}
	if err != nil {
		return err
	}
	u.record.Joined = u.record.Joined.merged(u.journal.history(u.key), time.Now())
	return nil
}

func (u *update) fetch(ctx context.Context, fromLeader bool) (store.Record, error) {
	subject := u.key.subject()
	if fromLeader {
		stored, _, err := u.options.Store.Newest(ctx, store.StreamSegments, subject)
		return stored, err
	}
	records, err := u.options.Store.Last(ctx, store.StreamSegments, []string{subject})
	return records[subject], err
}

func (u *update) apply(now time.Time) (complete *set) {
	u.served = nil
	for _, r := range u.peek(u.key) {
		u.served = append(u.served, r)
		if r.segment == nil {
			r.change(u.record, now)
			continue
		}
		r.result = Result{LinkUp: r.linkUp}
		r.result.PushID, complete, r.result.Err = u.record.add(r.segment, r.unusedID, u.maxSize(), now)
		if rejection, isRejection := errors.AsType[*job.Rejection](r.result.Err); isRejection {
			r.result = Result{Rejection: rejection}
		}
		if complete != nil {
			break
		}
	}
	return complete
}

func (u *update) join(ctx context.Context, complete *set, wasOpen bool) error {
	checked, err := u.checkJoined(complete)
	if err != nil {
		return err
	}
	err = u.publish(ctx, complete, checked, wasOpen && u.outlastsDuplicateWindow())
	if err != nil && wasOpen {
		return errors.Join(err, u.keepOpen(ctx))
	}
	if err != nil {
		return err
	}
	standsAlone := !wasOpen && len(u.record.Ending) == 0
	err = u.write(ctx)
	if standsAlone && !errors.Is(err, store.ErrConflict) {
		u.options.Store.Warn(ctx, "noting a joined message", err)
		return nil // the push is stored, and no set is left open
	}
	return err
}

// outlastsDuplicateWindow reports whether the queue may have forgotten a publish of the
// stored set, made just before a crash.
func (u *update) outlastsDuplicateWindow() bool {
	return u.stored.Time.Before(u.started) || time.Since(u.stored.Time) > bus.DuplicateWindow/2
}

// keepOpen stops a set from timing out while its last segment is being refused.
func (u *update) keepOpen(ctx context.Context) (err error) {
	u.record, err = parseRecord(u.stored)
	if err != nil {
		return err
	}
	u.record.Open.Touched = time.Now()
	return u.write(ctx)
}

// checkJoined returns even a push that fails the checks, since its other segments are
// answered with success, and are owed receipts. The last one is refused, and is owed none.
func (u *update) checkJoined(complete *set) (Checked, error) {
	checked, err := u.check(complete)
	if err != nil || checked.Rejection == nil {
		return checked, err
	}
	last := u.served[len(u.served)-1]
	last.result.Rejection = checked.Rejection
	position, _ := complete.find(int(last.segment.Concat.Number))
	complete.Parts[position].Receipt = NoReceipt
	closed := u.record.Joined.last()
	closed.Refused, closed.Rejection = complete.Parts[position].Number, checked.Rejection
	return u.check(complete)
}

func (j *Joiner) check(s *set) (Checked, error) {
	push, err := s.push()
	if err != nil {
		return Checked{}, err
	}
	checked := j.options.Queue.Check(push)
	if checked.Msg == nil { // its headers do not fit, and it must still end with an event
		push.Kind, push.Body, push.Callback = job.KindOversized, []byte(checked.Rejection.Detail), nil
		checked.Msg = j.options.Queue.Check(push).Msg
	}
	return checked, nil
}

func (u *update) publish(ctx context.Context, s *set, checked Checked, mayBeStored bool) error {
	if checked.Msg == nil {
		return checked.Rejection
	}
	if mayBeStored {
		used, err := u.options.Queue.Used(ctx, s.Origin, s.ID)
		if err != nil || used {
			return err
		}
	}
	return u.publishAll(ctx, checked.Msg)[0]
}

func (u *update) publishEnding(ctx context.Context) error {
	if len(u.record.Ending) == 0 {
		return nil
	}
	for _, s := range u.record.Ending {
		checked, err := u.check(s) // its event tells of any rejection
		if err == nil {
			err = u.publish(ctx, s, checked, true)
		}
		if err != nil {
			return err
		}
	}
	u.record.Ending = nil
	return u.write(ctx)
}

func (u *update) write(ctx context.Context) error {
	msg, err := u.record.msg(u.key.subject(), u.stored.Sequence)
	if err != nil {
		return err
	}
	result := u.options.Store.Try(ctx, msg)[0]
	if result.Err != nil {
		return result.Err
	}
	u.stored = store.Record{Msg: msg, Sequence: result.Sequence, Time: time.Now()}
	u.index.note(u.key, result.Sequence, u.record, u.options.Timeout)
	return nil
}
