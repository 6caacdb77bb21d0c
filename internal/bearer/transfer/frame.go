package transfer

import (
	"time"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/bearer/framing"
	"github.com/pushd/pushd/internal/config"
	"github.com/pushd/pushd/internal/delivery/job"
)

// framed is a push as the link sends it.
type framed struct {
	tpdus   [][]byte
	changes []string
}

// submits reports whether the link talks to an SMSC. The others talk to the handset.
func (l *Link) submits() bool { return l.account.Endpoint.Kind == config.KindModem }

func (l *Link) frame(j *job.Job, reports bool, now time.Time) (framed, *job.Rejection) {
	rejection := framing.CheckNumber(j, l.account)
	if rejection != nil {
		return framed{}, rejection
	}
	framer := framing.Framer{MaxSegments: l.maxSegments}
	rejection = framer.Load(j, l.account)
	if rejection != nil {
		return framed{}, rejection
	}
	push := framed{tpdus: make([][]byte, framer.Len()), changes: framer.Changes()}
	for i := range push.tpdus {
		var err error
		if l.submits() {
			push.tpdus[i], err = framer.SMSSubmit(j, i, reports, now)
		} else {
			push.tpdus[i], err = framer.SMSDeliver(j, i)
		}
		if err != nil {
			return framed{}, &job.Rejection{Reason: bus.BadAddress, Detail: err.Error()}
		}
	}
	if l.submits() && j.From != "" {
		push.changes = append(push.changes, bus.HeaderFrom+" has no effect, since a modem sends under its SIM's number")
	}
	if l.submits() && !reports && l.account.Receipts != config.ReceiptsNone {
		push.changes = append(push.changes, "the modem hands over no status reports, so delivery is not confirmed")
	}
	return push, nil
}

// Check implements [bearer.Bearer].
func (l *Link) Check(j *job.Job) (submits int, rejection *job.Rejection) {
	push, rejection := l.frame(j, false, time.Now())
	return len(push.tpdus), rejection
}

// TPDUs returns those of one of the last pushes that the link sent, and when it did, or
// nil. An empty origin matches any.
func (l *Link) TPDUs(origin, id string) ([][]byte, time.Time) {
	j, at := l.sent.Find(origin, id)
	if j == nil {
		return nil, at
	}
	push, rejection := l.frame(j, l.confirms.Load(), at)
	if rejection != nil {
		return nil, time.Time{}
	}
	return push.tpdus, at
}
