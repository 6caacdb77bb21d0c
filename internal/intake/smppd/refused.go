package smppd

import (
	"errors"
	"strings"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/delivery/job"
	"github.com/pushd/pushd/internal/historydb"
	"github.com/pushd/pushd/smpp"
)

// refused is an answer with an error, and its cause for the log.
type refused struct {
	status smpp.Status
	cause  error
}

func refusal(status smpp.Status, why string) *refused { return &refused{status, errors.New(why)} }

// cutShort is for a body that cannot be decoded. The field at which it ends is not to blame.
func cutShort(err error) *refused {
	status := smpp.RefusalOf(err)
	if status != smpp.StatusInvalidTLVStream {
		status = smpp.StatusInvalidCommandLength
	}
	return &refused{status, err}
}

// unavailable has one of the statuses after which clients try again.
func unavailable(err error) *refused {
	if errors.Is(err, bus.ErrQueueFull) {
		return &refused{smpp.StatusQueueFull, err}
	}
	return &refused{smpp.StatusSystemError, err}
}

// headerStatuses has the SMPP field behind each header that a rejection can name.
var headerStatuses = map[string]smpp.Status{
	bus.HeaderFrom: smpp.StatusInvalidSource, bus.HeaderTo: smpp.StatusInvalidDestination,
	bus.HeaderNotBefore: smpp.StatusInvalidSchedule, bus.HeaderExpires: smpp.StatusInvalidExpiry,
}

func rejected(r *job.Rejection) *refused {
	header, _, _ := strings.Cut(r.Detail, " ")
	status, namesField := headerStatuses[header]
	switch {
	case namesField:
	case r.Reason == bus.BadAddress, r.Reason == bus.NoRoute:
		status = smpp.StatusInvalidDestination
	case r.Reason == bus.TooLarge:
		status = smpp.StatusInvalidMessageLength
	default:
		status = smpp.StatusSubmitFailed
	}
	// The log would not mask a number that is malformed.
	return refusal(status, historydb.WithoutContent(bus.Event{Detail: r.Error()}).Detail)
}
