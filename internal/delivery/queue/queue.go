// Package queue is the form that a push has in the queue and in the waiting stream.
package queue

import (
	"encoding/json"
	"errors"
	"fmt"
	"strconv"
	"strings"

	"github.com/nats-io/nats.go"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/delivery/job"
	"github.com/pushd/pushd/internal/jet/store"
)

const headerProgress = "Pushd-Progress"

// ErrNoPush means that a record is something else, such as waiting receipts.
var ErrNoPush = errors.New("the record holds no push")

// Published reads a push as its publisher sent it. Any fault in it is reported
// when it is admitted.
func Published(record store.Record) *job.Job {
	j := &job.Job{Header: record.Header, Progress: job.Progress{Sequence: record.Sequence, Published: record.Time}}
	j.Push, j.Warnings, j.HeaderErr = bus.ParsePush(record.Msg)
	if j.ID == "" {
		j.ID = string(j.Key())
	}
	return j
}

// Read reads a record of the queue or of the waiting stream.
func Read(record store.Record) (*job.Job, error) {
	if !isWaiting(record) {
		return Published(record), nil
	}
	progress := record.Header.Get(headerProgress)
	if progress == "" {
		return nil, ErrNoPush
	}
	s, err := parseStored(progress)
	if err != nil {
		return nil, fmt.Errorf("header %s: %w", headerProgress, err)
	}
	err = store.CheckFormat(s.Format)
	if err != nil {
		return nil, err
	}
	return Restore(job.Original{Subject: s.Subject, Header: record.Header, Body: record.Data}, s.Progress), nil
}

func isWaiting(record store.Record) bool {
	return strings.HasPrefix(record.Subject, store.SubjectWaiting)
}

// StreamOf returns the stream that a push's record is in.
func StreamOf(record store.Record) string {
	if isWaiting(record) {
		return store.StreamWaiting
	}
	return bus.StreamQueue
}

// Identify returns a record's id and its place in the queue, at less cost than
// Read. The id is empty if the record holds no push.
func Identify(record store.Record) (id string, sequence uint64) {
	if !isWaiting(record) {
		return Published(record).ID, record.Sequence
	}
	_, rest, _ := strings.Cut(record.Header.Get(headerProgress), `"sequence":`)
	digits, _, _ := strings.Cut(rest, ",")
	sequence, err := strconv.ParseUint(digits, 10, 64)
	if err != nil {
		return "", 0
	}
	return record.Header.Get(bus.HeaderID), sequence
}

// Waiting returns the message that keeps a push on a subject of the waiting stream.
// It takes over the original's header.
func Waiting(original job.Original, progress job.Progress, subject string) (*nats.Msg, error) {
	encoded, err := json.Marshal(stored{Format: bus.Format, Subject: original.Subject, Progress: progress})
	if err != nil {
		return nil, err
	}
	original.Header[headerProgress] = []string{string(encoded)}
	return &nats.Msg{Subject: subject, Header: original.Header, Data: original.Body}, nil
}

// Restore returns the job of a push that was stored apart from its progress.
func Restore(original job.Original, progress job.Progress) *job.Job {
	j := Published(store.Record{Msg: &nats.Msg{Subject: original.Subject, Header: original.Header, Data: original.Body}})
	j.Progress = progress
	return j
}

// LanesPerRoute is how many lanes a route can have: two for each priority.
const LanesPerRoute = 6

// Lane returns the subject on which a route's pushes wait for a link. Those that
// have begun have a lane of their own.
func Lane(route string, priority bus.Priority, begun bool) string {
	subject := store.SubjectLane + route + "." + priority.String()
	if begun {
		return subject + ".begun"
	}
	return subject
}

// originMark is in no account's name.
const originMark = "@"

// OriginLane returns the subject on which the pushes of an origin with a rate wait for a
// route. An earlier pushd takes it for a route that is no longer set up.
func OriginLane(route, origin string, priority bus.Priority) string {
	return Lane(route+originMark+bus.Token(origin), priority, false)
}

// RouteOf returns the name of a lane's route.
func RouteOf(subject string) (route string, isLane bool) {
	route, _, isLane = splitLane(subject)
	return route, isLane
}

// OriginOf returns the [bus.Token] of the origin whose lane a subject is, if any.
func OriginOf(subject string) string {
	_, origin, _ := splitLane(subject)
	return origin
}

func splitLane(subject string) (route, origin string, isLane bool) {
	lane, isLane := strings.CutPrefix(subject, store.SubjectLane)
	if !isLane {
		return "", "", false
	}
	name, _, _ := strings.Cut(lane, ".")
	route, origin, _ = strings.Cut(name, originMark)
	return route, origin, true
}
