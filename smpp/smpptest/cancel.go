package smpptest

import (
	"cmp"

	"github.com/pushd/pushd/smpp"
	"github.com/pushd/pushd/smpp/internal/wire"
)

// handleCancel reports whether to read on. Of the action, the reply and its delay count.
func (l *link) handleCancel(frame wire.Frame) bool {
	s := l.server
	c := wire.NewCursor(frame.Body())
	c.Text("service_type")
	cancel := Cancel{
		Host: l.host, ID: c.Text("message_id"),
		Source:      smpp.Address{TON: c.Uint8("source_addr_ton"), NPI: c.Uint8("source_addr_npi"), Addr: c.Text("source_addr")},
		Destination: smpp.Address{TON: c.Uint8("dest_addr_ton"), NPI: c.Uint8("dest_addr_npi"), Addr: c.Text("destination_addr")},
	}
	s.scriptMu.Lock()
	defer s.scriptMu.Unlock()
	admitted, readOn := l.admit(frame.Header, cmp.Or(checkHeader(frame.Header), fieldViolation(c.Err())))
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
