package smpptest

import (
	"cmp"

	"github.com/pushd/pushd/internal/wire"
	"github.com/pushd/pushd/smpp"
)

// handleCancel reports whether to read on. Of the action, the reply and its delay count.
func (l *link) handleCancel(frame wire.Frame) bool {
	s := l.server
	body, err := wire.ParseCancel(frame.Body())
	cancel := Cancel{Host: l.host, ID: body.MessageID, Source: smpp.Address(body.Source), Destination: smpp.Address(body.Destination)}
	s.scriptMu.Lock()
	defer s.scriptMu.Unlock()
	admitted, readOn := l.admit(frame.Header, cmp.Or(checkHeader(frame.Header), fieldViolation(err)))
	if !admitted {
		return readOn
	}
	cancel.Bind = l.bind
	action := s.cfg.OnCancel(cancel)

	s.mu.Lock()
	defer s.unlockAndNotify()
	s.stats.Cancels++
	s.after(action.Delay, func() {
		if action.Reply == Respond {
			l.out.Send(frame.Response(uint32(action.Status)), nil) // it has no body (4.9.2)
			return
		}
		l.reply(frame.Header, "", action)
	})
	return !l.retired
}
