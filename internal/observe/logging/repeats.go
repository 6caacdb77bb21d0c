package logging

import (
	"context"
	"log/slog"
	"regexp"
	"sync"
	"time"
)

const (
	countInterval = time.Minute
	// maxDistinct bounds the memory, and the log, under errors that all differ.
	// Beyond it, those with the same message count as one.
	maxDistinct = 256
)

// repeats remembers the errors of the last countInterval.
type repeats struct {
	mu   sync.Mutex
	seen map[string]*repeat
}

type repeat struct {
	next  slog.Handler
	last  slog.Record
	count int // since it was last logged
	timer *time.Timer
}

// hold reports whether the record is a repeat, and so was only counted.
func (r *repeats) hold(next slog.Handler, scope string, record slog.Record) bool {
	heading := scope + record.Level.String() + record.Message
	key := heading + details(record)
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.seen[key] == nil && len(r.seen) >= maxDistinct {
		key = heading
	}
	if known := r.seen[key]; known != nil {
		known.last = record
		known.count++
		return true
	}
	first := &repeat{next: next}
	first.timer = time.AfterFunc(countInterval, func() { r.endInterval(key, first) })
	r.seen[key] = first
	return false
}

// incidental is what differs between repeats: ports, sequences, connection ids
// and the ends of masked numbers.
var incidental = regexp.MustCompile(`cid:\d+|\b\d{4,}\b|\*\*\*.\d`)

func details(record slog.Record) (text string) {
	record.Attrs(func(attr slog.Attr) bool {
		if namesDeployment(attr.Key) {
			text += " " + attr.String()
		} else if attr.Value.Kind() == slog.KindString {
			text += " " + incidental.ReplaceAllString(attr.String(), "")
		}
		return true
	})
	return text
}

func (r *repeats) endInterval(key string, known *repeat) {
	r.mu.Lock()
	defer r.mu.Unlock()
	switch {
	case r.seen[key] != known: // flushed meanwhile
	case known.count == 0:
		delete(r.seen, key)
	default:
		known.logCount()
		known.timer.Reset(countInterval)
	}
}

func (r *repeats) flush() {
	r.mu.Lock()
	defer r.mu.Unlock()
	for _, known := range r.seen {
		if known.timer.Stop(); known.count > 0 {
			known.logCount()
		}
	}
	clear(r.seen)
}

func (r *repeat) logCount() {
	r.last.AddAttrs(slog.Int("repeats", r.count))
	_ = r.next.Handle(context.Background(), r.last) // there is nowhere else to say it
	r.count = 0
}
