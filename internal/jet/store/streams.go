package store

import (
	"errors"
	"fmt"

	"github.com/pushd/pushd/bus"
)

// The daemon's own streams, beside those of package bus.
const (
	StreamWaiting  = "PUSH_WAITING"
	StreamReceipts = "PUSH_RECEIPTS"
	StreamTracking = "PUSH_TRACKING"
	StreamCancels  = "PUSH_CANCELS"
	StreamFailed   = "PUSH_FAILED"
	StreamSegments = "PUSH_SEGMENTS"
)

// Their subjects. Those that end in a dot are prefixes.
const (
	SubjectWaiting  = "pushd.wait."
	SubjectLane     = SubjectWaiting + "lane."
	SubjectTimer    = SubjectWaiting + "timer."
	SubjectReceipts = "pushd.receipts"
	SubjectTracking = "pushd.track."
	SubjectCancels  = "pushd.cancelled."
	SubjectFailed   = "pushd.failed."
	SubjectSegments = "pushd.segments."
)

// BytesPerTracked is the room allowed for each segment that awaits a receipt.
const BytesPerTracked = 1 << 10

// CancelsMaxBytes is the room for cancels whose push still waits.
const CancelsMaxBytes = 128 << 20

// ErrLaterFormat means that a later pushd stored a record. It must be left alone.
var ErrLaterFormat = errors.New("a later pushd stored it")

// CheckFormat refuses a record that this version cannot be sure to understand.
func CheckFormat(format int) error {
	switch {
	case format > bus.Format:
		return fmt.Errorf("%w, in format %d; this one reads up to %d", ErrLaterFormat, format, bus.Format)
	case format < 1:
		return errors.New("the record names no format")
	}
	return nil
}
