package natsjs

import (
	"errors"
	"fmt"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/pushd/pushd/internal/jet/store"
)

// Statuses that the server sends in place of a message.
const (
	statusBatchEnd     = "204"
	statusNotFound     = "404"
	statusTimeout      = "408"
	statusNoResponders = "503"
)

// JetStream's error codes that nats.go does not name.
const (
	codeAccountFull      = 10002
	codeServerFull       = 10023
	codeMessageTooLarge  = 10054
	codeStoreFailed      = 10077
	codeHeaderTooLarge   = 10097
	codeMaxAckPending    = 10121
	codeConflictInFlight = 10164
)

var (
	errSilent       = errors.New("JetStream does not answer")
	errNoLeader     = errors.New("it has no leader for now")
	errNoResponders = fmt.Errorf("it has no leader, or %w", store.ErrMissing)
)

// classify gives an error of nats.go or of the server its kind.
func classify(err error) error {
	if api, isAPI := errors.AsType[*jetstream.APIError](err); isAPI {
		switch api.ErrorCode {
		case jetstream.JSErrCodeStreamWrongLastSequence, codeConflictInFlight:
			return store.ErrConflict
		case jetstream.JSErrCodeStreamNotFound, jetstream.JSErrCodeConsumerNotFound:
			return fmt.Errorf("%w: %w", store.ErrMissing, err)
		case codeAccountFull, codeServerFull, codeStoreFailed:
			return fmt.Errorf("%w: %w", store.ErrFull, err)
		case codeMessageTooLarge, codeHeaderTooLarge:
			return fmt.Errorf("%w: %w", store.ErrUnstorable, err)
		}
	}
	if errors.Is(err, nats.ErrMaxPayload) || errors.Is(err, nats.ErrBadHeaderMsg) || errors.Is(err, nats.ErrBadSubject) {
		return fmt.Errorf("%w: %w", store.ErrUnstorable, err)
	}
	return err
}

// statusOf returns the code of a reply that the server made in place of a stored
// message, or "". A publisher can write a status too, but the server's own
// replies have no other header of the kind that a stored message gets.
func statusOf(reply *nats.Msg) string {
	if len(reply.Data) > 0 || reply.Header.Get(jetstream.SequenceHeader) != "" {
		return ""
	}
	return reply.Header.Get("Status")
}

func statusError(reply *nats.Msg) error {
	if statusOf(reply) == statusNoResponders {
		return errNoResponders
	}
	return fmt.Errorf("status %s %s", statusOf(reply), reply.Header.Get("Description"))
}
