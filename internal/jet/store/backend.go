package store

import (
	"context"
	"errors"
	"strconv"
	"time"

	"github.com/nats-io/nats.go"
)

// The kinds of error. Any other is temporary: the caller waits and tries again.
var (
	// ErrMissing means that a stream or a consumer may have to be made again.
	ErrMissing = errors.New("it does not exist")
	// ErrUnstorable means that no later try can store this message.
	ErrUnstorable = errors.New("NATS cannot store the message")
	// ErrConflict means that a conditional write found another record in place.
	ErrConflict = errors.New("the record has changed")
	// ErrFull is a temporary error: the stream, the account or the disk has no room.
	ErrFull = errors.New("there is no room")
	// ErrAbandoned means that the writer no longer wanted a write that had not
	// been confirmed. It may have been stored.
	ErrAbandoned = errors.New("the write was given up")
)

// Backend is what the store needs of JetStream. Each call makes one try, and
// returns within a few seconds.
type Backend interface {
	Streams
	Consumers
	Messenger
}

// Streams writes and reads stored messages.
type Streams interface {
	// Publish stores the messages in order, and returns a result for each.
	Publish(ctx context.Context, msgs []*nats.Msg) []Result
	// Sync returns once what the stream holds would survive a power cut, where
	// the backend can bring that about.
	Sync(ctx context.Context, stream string) error
	Delete(ctx context.Context, stream string, sequence uint64) error

	// Last returns the newest record on each subject that has one. A replica may
	// answer, so the record can be stale.
	Last(ctx context.Context, stream string, subjects []string) (map[string]Record, error)
	// Newest returns the leader's newest record that matches a wildcard subject.
	Newest(ctx context.Context, stream, filter string) (record Record, found bool, err error)
	// At returns the leader's record at a sequence.
	At(ctx context.Context, stream string, sequence uint64) (record Record, found bool, err error)
	// Page returns the first records that a query selects. Only the leader can
	// make it empty.
	Page(ctx context.Context, stream string, query Query) ([]Record, error)
	State(ctx context.Context, stream string) (State, error)
	// Subjects counts a stream's messages by subject.
	Subjects(ctx context.Context, stream string) (map[string]uint64, error)

	// Repair makes again any stream that has been deleted.
	Repair(ctx context.Context) error
}

// Consumers shares out a stream's messages among the instances.
type Consumers interface {
	EnsureConsumer(ctx context.Context, config ConsumerConfig) (Consumer, error)
	Consumer(ctx context.Context, stream, name string) (Consumer, error)
	// Pull passes up to count messages to receive as they come, for at most
	// [PullWait].
	Pull(ctx context.Context, consumer Consumer, count int, receive func(Pulled)) error
	// Ack removes messages of one consumer, and returns once that is confirmed.
	Ack(ctx context.Context, handles []string) error
	// Extend restarts their [AckWait], likewise.
	Extend(ctx context.Context, handles []string) error
	// Nak asks for a message to be delivered again after a delay.
	Nak(handle string, delay time.Duration) error
	// Connections counts the connections that have been lost.
	Connections() uint64
}

// Messenger passes messages that are not stored.
type Messenger interface {
	Send(msg *nats.Msg) error
	// Subscribe calls receive for one message at a time. Of the subscribers that
	// name the same group, only one gets each message.
	Subscribe(subject, group string, receive func(*nats.Msg)) (stop func(), err error)
	NewInbox() string
}

// Result is how one write ended. After a temporary error the message may have
// been stored all the same.
type Result struct {
	Sequence uint64
	Err      error
}

// Record is a stored message.
type Record struct {
	*nats.Msg
	Sequence uint64
	Time     time.Time
}

// Key identifies the stored message, even if its stream is made anew.
func (r Record) Key() string {
	return strconv.FormatInt(r.Time.UnixNano(), 36) + "-" + strconv.FormatUint(r.Sequence, 36)
}

// Query selects records, in the order that they were stored.
type Query struct {
	Subject string    // may hold wildcards
	From    uint64    // the first sequence
	Since   time.Time // the earliest time, where From is 0
	Limit   int
}

// State is a stream's counters, as its leader has them.
type State struct {
	Created           time.Time
	Msgs, Bytes       uint64
	MaxBytes          int64
	FirstSeq, LastSeq uint64
	FirstTime         time.Time
}

// ConsumerConfig describes a durable consumer.
type ConsumerConfig struct {
	Stream, Name, Subject string
	// MaxHeld bounds the messages that are delivered and not acknowledged.
	MaxHeld int
	Crash   Crash
}

// Consumer is a durable consumer at one moment.
type Consumer struct {
	Stream, Name string
	Created      time.Time
	Delivered    uint64 // the highest sequence that it has handed out
	MaxPull      int    // the server's limit on one pull, or 0
	Crash        Crash
}

// Pulled is a message as a consumer delivers it.
type Pulled struct {
	Record
	Handle      string // for acknowledging it
	Redelivered bool
	Last        bool // nothing waited behind it
}
