package join

import (
	"encoding/json"
	"errors"
	"slices"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/delivery/job"
	"github.com/pushd/pushd/internal/jet/store"
	"github.com/pushd/pushd/sms"
)

const (
	// rememberedFor is how long the segments of a joined message are recognised.
	rememberedFor = bus.DuplicateWindow
	// repeatWait is how long a set that is an earlier message over again waits for a segment
	// that would replace a repeated one.
	repeatWait = 5 * time.Second
	// maxEnding bounds the sets of one record that wait for room in the queue.
	maxEnding = 4
)

var errTooLarge = &job.Rejection{Reason: bus.TooLarge, Detail: "the segments hold more than PUSHD_MAX_SEGMENTS allows"}

// record is all that is stored for one pair of addresses, reference and total. Its
// methods decide, and do no I/O.
type record struct {
	Format int  `json:"format"`
	Open   *set `json:"open,omitempty"`
	// Ending has the sets that take no more segments, and are still to be published.
	Ending []*set  `json:"ending,omitempty"`
	Joined history `json:"joined,omitempty"`
}

// add returns the push under whose id the segment is answered, and the set if it is now
// to be published. unusedID is for a set that has to be opened. An error is temporary unless
// it is a [*job.Rejection].
func (r *record) add(segment *Segment, unusedID string, maxSize int, now time.Time) (pushID string, complete *set, err error) {
	if len(r.Ending) >= maxEnding {
		return "", nil, noRoom("earlier messages with this reference have not ended")
	}
	p := partOf(segment)
	r.review(now)
	r.giveWay(p, segment.Push.Ports, now)
	s := r.Open
	if s == nil {
		s = &set{ID: unusedID, Total: int(segment.Concat.Total)}
	}
	position, held := s.find(p.Number)
	if held {
		s.Parts[position].Receipt = p.Receipt
		s.Touched = now
		return s.answerFor(s.Parts[position]), nil, nil
	}
	if s.size()+len(p.Payload) > maxSize {
		if r.Open != nil {
			r.end(TooLarge, now)
		}
		return "", nil, errTooLarge
	}
	// Answers are lost from some point on, so a message that is sent again whole, by
	// mishap or on purpose, begins as it did before.
	if earlier := r.Joined.find(p); earlier != nil {
		p.Earlier, p.Repeated = earlier.ID, p.Number != earlier.First && s.hasOnlyRepeats()
		if p.Repeated && p.Number == earlier.Refused && earlier.Rejection != nil {
			return "", nil, earlier.Rejection
		}
	}
	s.insert(p, envelopeOf(segment))
	s.Touched, r.Open = now, s
	// A repeated part may be of the last message, and its successor may be on its way.
	if s.isComplete() && s.count(isRepeated) == 0 {
		r.closeComplete(now)
		complete = s
	}
	return s.answerFor(p), complete, nil
}

func (s *set) answerFor(p part) (pushID string) {
	if p.Repeated {
		return p.Earlier
	}
	return s.ID
}

// review forgets old messages. It also ends an open set whose segments turn out to be those
// of a message that another instance joined before this one could know.
func (r *record) review(now time.Time) {
	r.Joined = r.Joined.merged(nil, now)
	s := r.Open
	if s == nil || s.count(isKnown) > 0 {
		return
	}
	earlier := r.Joined.find(s.Parts...)
	if earlier == nil {
		return
	}
	for i := range s.Parts {
		s.Parts[i].Earlier = earlier.ID
	}
	r.end(Superseded, now)
}

// giveWay takes out of the open set whatever cannot be of one message with a new part.
func (r *record) giveWay(p part, ports bus.Ports, now time.Time) {
	s := r.Open
	if s == nil {
		return
	}
	position, held := s.find(p.Number)
	differs := held && !s.Parts[position].sameContent(p)
	otherPorts := ports != bus.Ports{} && s.Ports != bus.Ports{} && ports != s.Ports
	switch {
	case differs && s.hasOnlyRepeats():
		r.Open = nil
	case held && s.Parts[position].Repeated && !s.hasOnlyRepeats():
		s.Parts = slices.Delete(s.Parts, position, position+1)
		s.Parts[0].First = true
	case differs || otherPorts:
		r.end(Superseded, now)
	}
}

func (s *set) hasOnlyRepeats() bool { return s.count(isRepeated) == len(s.Parts) }

func (r *record) closeComplete(now time.Time) {
	closed := &joined{ID: r.Open.ID, At: now}
	for _, p := range r.Open.Parts {
		closed.Digests = append(closed.Digests, digest(p)...)
		if p.First {
			closed.First = p.Number
		}
	}
	r.Open, r.Joined = nil, append(r.Joined, closed)
}

// end takes the open set's segments for all that will come.
func (r *record) end(cause Cause, now time.Time) {
	s, clientMovedOn := r.Open, cause == TimedOut || cause == Superseded
	if clientMovedOn && s.isComplete() {
		r.closeComplete(now)
		r.Ending = append(r.Ending, s)
		return
	}
	r.Open = nil
	s.Parts = slices.DeleteFunc(s.Parts, isRepeated) // the earlier push answers for those
	if len(s.Parts) == 0 {
		return
	}
	s.Cause = cause
	if clientMovedOn && s.count(isKnown) == len(s.Parts) {
		s.Cause = AlreadyJoined
	}
	for i := range s.Parts {
		s.Parts[i].Payload = nil
	}
	r.Ending = append(r.Ending, s)
}

// wait returns how long the open set is kept after its last segment.
func (s *set) wait(timeout time.Duration) time.Duration {
	isOfFirstsMessage := func(p part) bool { return isKnown(p) && p.Earlier == s.Parts[0].Earlier }
	if s.count(isOfFirstsMessage) == s.Total {
		return min(repeatWait, timeout)
	}
	return timeout
}

func (r *record) sets() []*set {
	if r.Open == nil {
		return r.Ending
	}
	return append(slices.Clip(r.Ending), r.Open)
}

// msg returns the write that replaces the record at a sequence.
func (r *record) msg(subject string, sequence uint64) (*nats.Msg, error) {
	r.Format = bus.Format
	data, err := json.Marshal(r)
	if err != nil {
		return nil, err
	}
	msg := store.Replacing(&nats.Msg{Subject: subject, Data: data}, sequence)
	if len(r.sets()) == 0 {
		store.Expiring(msg, rememberedFor)
	}
	return msg, nil
}

// hasNoSets is cheaper than parseRecord.
func hasNoSets(stored store.Record) bool { return stored.Header.Get(jetstream.MsgTTLHeader) != "" }

// parseRecord returns an empty record where none is stored.
func parseRecord(stored store.Record) (*record, error) {
	r := &record{}
	if stored.Msg == nil {
		return r, nil
	}
	err := json.Unmarshal(stored.Data, r)
	if err != nil {
		return nil, err
	}
	err = store.CheckFormat(r.Format)
	if err != nil {
		return nil, err
	}
	if slices.ContainsFunc(r.sets(), isDamaged) || slices.ContainsFunc(r.Joined, lacksID) {
		return nil, errors.New("a set has no id, or parts that do not fit its total")
	}
	return r, nil
}

func lacksID(j *joined) bool { return j == nil || !isPushID(j.ID) }

func isDamaged(s *set) bool {
	if s == nil || len(s.Parts) == 0 || s.Total > sms.MaxSegments {
		return true
	}
	unfit := func(p part) bool { return p.Number < 1 || p.Number > s.Total || p.Repeated && !isPushID(p.Earlier) }
	return !isPushID(s.ID) || slices.ContainsFunc(s.Parts, unfit)
}
