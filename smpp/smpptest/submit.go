package smpptest

import (
	"bytes"
	"cmp"
	"fmt"
	"strconv"
	"time"

	"github.com/pushd/pushd/internal/wire"
	"github.com/pushd/pushd/smpp"
)

// handleSubmit checks a submit, runs the script and acts on it. It reports
// whether to read on.
func (l *link) handleSubmit(frame wire.Frame) bool {
	s := l.server
	sub := &Submit{Raw: bytes.Clone(frame.Raw), Time: time.Now()}
	malformed := cmp.Or(checkHeader(frame.Header), decodeSubmit(&sub.Message, frame.Body()))

	s.scriptMu.Lock()
	defer s.scriptMu.Unlock()
	if admitted, readOn := l.admit(frame.Header, malformed); !admitted {
		return readOn
	}
	sub.Host = l.host
	sub.Bind = l.bind // only this goroutine changes it
	action := s.runScript(sub)

	s.mu.Lock()
	defer s.unlockAndNotify()
	s.record(sub)
	l.act(frame.Header, sub, action)
	return !l.retired
}

func (l *link) admit(h wire.Header, malformed *Violation) (admitted, readOn bool) {
	l.server.mu.Lock()
	defer l.server.unlockAndNotify()
	if l.retired {
		return false, false
	}
	if v := cmp.Or(l.checkState(), malformed); v != nil {
		l.refuse(h, v)
		return false, true
	}
	return true, true
}

func (l *link) checkState() *Violation {
	switch window := l.server.cfg.Window; {
	case l.account == nil:
		return violation(smpp.StatusInvalidBindState, "submit_sm before a bind")
	case l.bind.Type == smpp.Receiver:
		return violation(smpp.StatusInvalidBindState, "submit_sm on a receiver bind")
	case window > 0 && l.delayed+l.burst >= window:
		return violation(smpp.StatusThrottled, fmt.Sprintf("submit_sm beyond the window of %d", window))
	}
	return nil
}

func (s *Server) runScript(sub *Submit) Action {
	s.lastNumber++
	sub.Number = s.lastNumber
	sub.ID = strconv.FormatUint(s.idBase+uint64(sub.Number), 16)
	var action Action
	if s.cfg.Script != nil {
		action = s.cfg.Script(sub)
	}
	if (s.network.model != nil || s.cfg.Rate > 0) && action.isZero() {
		action = s.network.decide(sub)
	}
	sub.Action = action
	sub.ID = cmp.Or(action.ID, sub.ID)
	sub.Accepted = action.accepts()
	if sub.Accepted && s.cfg.OnAccept != nil {
		s.cfg.OnAccept(sub)
	}
	return action
}

// The methods below need the server's lock.

func (s *Server) record(sub *Submit) {
	s.stats.Submits++
	if sub.Accepted {
		s.stats.Accepted++
	}
	if s.cfg.Record {
		s.submits = append(s.submits, sub)
	}
}

func (l *link) act(h wire.Header, sub *Submit, action Action) {
	s := l.server
	if action.StopReading {
		l.retire()
	}
	receipts := action.receipts(&sub.Message)
	for _, r := range receipts {
		if r.BeforeResponse {
			s.scheduleReceipt(sub, r)
		}
	}
	if action.Delay <= 0 && action.Reply != Drop && action.Reply != UnnamedNack {
		l.burst++
	}
	l.delayed++
	s.after(action.Delay, func() {
		l.delayed--
		l.reply(h, sub.ID, action)
		for _, r := range receipts {
			if !r.BeforeResponse {
				s.scheduleReceipt(sub, r)
			}
		}
	})
}

func (l *link) reply(h wire.Header, id string, action Action) {
	if action.Stray {
		// Half the number space away, no request of the client's is waiting.
		stray := wire.Header{Command: h.Command.Response(), Sequence: h.Sequence ^ 0x40000000}
		l.out.Send(stray, wire.AppendString(nil, "stray"))
	}
	status := uint32(action.Status)
	switch action.Reply {
	case Respond:
		var room [80]byte
		l.out.Send(h.Response(status), action.appendResponseBody(room[:0], id))
	case Nack:
		l.out.Send(h.Nack(status), nil)
	case UnnamedNack:
		l.out.Send(wire.Header{}.Nack(status), nil)
	case Cut:
		l.hangUp()
	case Drop:
	}
}

func (a *Action) appendResponseBody(dst []byte, id string) []byte {
	if a.EmptyID {
		id = ""
	}
	switch {
	case a.Status == smpp.StatusOK || a.ErrorBody == BodyID:
		return wire.AppendString(dst, id)
	case a.ErrorBody == BodyTLV || a.Text != "":
		return wire.AppendTLV(append(dst, 0), uint16(smpp.TagAdditionalStatusInfo), wire.AppendString(nil, cmp.Or(a.Text, "refused")))
	case a.ErrorBody == BodyNUL:
		return append(dst, 0)
	}
	return dst
}
