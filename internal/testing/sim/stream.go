package sim

import (
	"errors"
	"fmt"
	"iter"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/pushd/pushd/internal/jet/store"
)

// stream keeps even the records that are gone, so that it can be read as a replica
// had it at an earlier time.
type stream struct {
	name          string
	prefix        string // of its subjects
	duplicates    time.Duration
	onePerSubject bool
	unconditional bool // it ignores a write's condition

	records   []*record // by sequence, from 1
	skipped   int       // so many at the front are gone
	bySubject map[string][]*record
	byMsgID   map[string]*record
}

type record struct {
	store.Record
	pushID  string    // for the journal
	goneAt  time.Time // zero while it is to stay
	holders int       // how often a consumer has handed it out
}

func (r *record) presentAt(at time.Time) bool {
	return !r.Time.After(at) && (r.goneAt.IsZero() || at.Before(r.goneAt))
}

func (r *record) remove() {
	now := time.Now()
	if r.presentAt(now) {
		r.goneAt = now
	}
}

// add returns the earlier record for a duplicate.
func (s *stream) add(msg *nats.Msg) (r *record, isNew bool, err error) {
	now := time.Now()
	last := s.last(msg.Subject, now)
	err = s.checkCondition(msg, last)
	if err != nil {
		return nil, false, err
	}
	msgID := msg.Header.Get(jetstream.MsgIDHeader)
	earlier := s.byMsgID[msgID]
	if earlier != nil && now.Sub(earlier.Time) < s.duplicates {
		return earlier, false, nil
	}
	r = &record{Record: store.Record{Msg: msg, Sequence: uint64(len(s.records) + 1), Time: now}}
	if ttl := msg.Header.Get(jetstream.MsgTTLHeader); ttl != "" {
		seconds, err := strconv.Atoi(ttl)
		if err != nil {
			return nil, false, errors.Join(store.ErrUnstorable, err)
		}
		r.goneAt = now.Add(time.Duration(seconds) * time.Second)
	}
	if last != nil && s.onePerSubject {
		last.remove()
	}
	if msgID != "" {
		s.byMsgID[msgID] = r
	}
	s.records = append(s.records, r)
	s.bySubject[msg.Subject] = append(s.bySubject[msg.Subject], r)
	return r, true, nil
}

func (s *stream) checkCondition(msg *nats.Msg, last *record) error {
	expected := msg.Header.Get(jetstream.ExpectedLastSubjSeqHeader)
	if expected == "" || s.unconditional {
		return nil
	}
	var sequence uint64
	if last != nil {
		sequence = last.Sequence
	}
	if expected != strconv.FormatUint(sequence, 10) {
		return fmt.Errorf("%w: it is at %d, not %s", store.ErrConflict, sequence, expected)
	}
	return nil
}

func (s *stream) last(subject string, at time.Time) *record {
	for _, r := range slices.Backward(s.bySubject[subject]) {
		if r.presentAt(at) {
			return r
		}
	}
	return nil
}

func (s *stream) newest(filter string) *record {
	now := time.Now()
	for _, r := range slices.Backward(s.records) {
		if r.presentAt(now) && matches(filter, r.Subject) {
			return r
		}
	}
	return nil
}

func (s *stream) at(sequence uint64) *record {
	if sequence == 0 || sequence > uint64(len(s.records)) || !s.records[sequence-1].presentAt(time.Now()) {
		return nil
	}
	return s.records[sequence-1]
}

// from yields the records that were present at a time, from a sequence on.
func (s *stream) from(sequence uint64, at time.Time) iter.Seq[*record] {
	return func(yield func(*record) bool) {
		first := min(max(int(sequence)-1, 0), len(s.records))
		if at.Equal(time.Now()) {
			for s.skipped < len(s.records) && !s.records[s.skipped].presentAt(at) {
				s.skipped++
			}
			first = max(first, s.skipped)
		}
		for _, r := range s.records[first:] {
			if r.presentAt(at) && !yield(r) {
				return
			}
		}
	}
}

func (s *stream) page(query store.Query, at time.Time) (page []store.Record) {
	for r := range s.from(query.From, at) {
		if query.From == 0 && r.Time.Before(query.Since) || !matches(query.Subject, r.Subject) {
			continue
		}
		page = append(page, r.Record)
		if len(page) >= query.Limit {
			break
		}
	}
	return page
}

func (s *stream) state() store.State {
	state := store.State{LastSeq: uint64(len(s.records)), FirstSeq: uint64(len(s.records) + 1)}
	for r := range s.from(0, time.Now()) {
		if state.Msgs == 0 {
			state.FirstSeq, state.FirstTime = r.Sequence, r.Time
		}
		state.Msgs++
		state.Bytes += uint64(len(r.Subject) + len(r.Data))
	}
	return state
}

func (s *stream) subjects() map[string]uint64 {
	counts := map[string]uint64{}
	for r := range s.from(0, time.Now()) {
		counts[r.Subject]++
	}
	return counts
}

// matches reports whether a subject fits a filter that may have wildcards.
func matches(filter, subject string) bool {
	for filter != "" && subject != "" {
		var wanted, token string
		wanted, filter, _ = strings.Cut(filter, ".")
		token, subject, _ = strings.Cut(subject, ".")
		if wanted == ">" {
			return true
		}
		if wanted != "*" && wanted != token {
			return false
		}
	}
	return filter == subject
}
