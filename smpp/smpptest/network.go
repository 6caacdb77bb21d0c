package smpptest

import (
	"slices"
	"sync"
	"time"

	"github.com/pushd/pushd/internal/wire"
	"github.com/pushd/pushd/smpp"
)

// network is the state that a [Behaviour] works with.
type network struct {
	server *Server
	model  *model // nil without a behaviour

	// These belong to whoever runs the script.
	lastTaken time.Time
	parts     map[messageKey][]*Submit

	mu     sync.Mutex
	away   map[string]bool
	credit int // submits; negative for no limit
}

func newNetwork(s *Server, m *model) *network {
	return &network{server: s, model: m, parts: map[messageKey][]*Submit{}, away: map[string]bool{}, credit: -1}
}

func (n *network) decide(sub *Submit) Action {
	if rate := n.server.cfg.Rate; rate > 0 {
		if sub.Time.Sub(n.lastTaken).Seconds() < 1/rate {
			return Action{Status: smpp.StatusThrottled}
		}
		n.lastTaken = sub.Time
	}
	if n.model == nil || n.model.submit == nil {
		return Action{}
	}
	return n.model.submit(n, sub)
}

// SetAway takes the handset at a destination_addr out of reach, or brings it back. What
// becomes of its messages is up to the [Behaviour], which may also send an alert.
func (s *Server) SetAway(addr string, away bool) {
	n := s.network
	n.mu.Lock()
	n.away[addr] = away
	n.mu.Unlock()
	if n.model != nil && n.model.alerts {
		s.SendAlert(smpp.Alert{Handset: smpp.Address{TON: 3, NPI: 1, Addr: addr}, Available: !away})
	}
}

func (n *network) isAway(sub *Submit) bool {
	n.mu.Lock()
	defer n.mu.Unlock()
	return n.away[sub.Message.Destination.Addr]
}

// SetCredit leaves so many submits paid for, under a [Behaviour] that counts them. A
// negative number is no limit, as at the start.
func (s *Server) SetCredit(submits int) {
	s.network.mu.Lock()
	defer s.network.mu.Unlock()
	s.network.credit = submits
}

func (n *network) charge() (paid bool) {
	n.mu.Lock()
	defer n.mu.Unlock()
	paid = n.credit != 0
	if n.credit > 0 {
		n.credit--
	}
	return paid
}

// SendAlert sends an alert_notification on every bound link.
func (s *Server) SendAlert(alert smpp.Alert) {
	const available, unavailable = 0, 2 // SMPP 3.4, 5.3.2.30
	status := []byte{unavailable}
	if alert.Available {
		status[0] = available
	}
	body := wire.AppendString([]byte{alert.Handset.TON, alert.Handset.NPI}, alert.Handset.Addr)
	body = wire.AppendTLV(append(body, 0, 0, 0), uint16(smpp.TagMSAvailabilityStatus), status) // after an empty esme_addr
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, l := range s.links {
		if l.account != nil {
			l.request(wire.AlertNotification, body)
		}
	}
}

// messageKey tells a long message from the others at its host.
type messageKey struct {
	host      int
	to        string
	reference uint16
}

// segment is a submit's place in a long message. A short one is 1 of 1.
type segment struct {
	reference     uint16
	number, total uint8
}

// segmentOf reads a user data header that has passed the checks.
func segmentOf(m *smpp.Message) segment {
	const concat8, concat16 = 0x00, 0x08
	if m.ESMClass&smpp.ESMUDHI == 0 {
		return segment{number: 1, total: 1}
	}
	data := m.UserData()
	for rest := data[1 : 1+int(data[0])]; len(rest) > 0; rest = rest[2+int(rest[1]):] {
		switch rest[0] {
		case concat8:
			return segment{uint16(rest[2]), rest[4], rest[3]}
		case concat16:
			return segment{uint16(rest[2])<<8 | uint16(rest[3]), rest[5], rest[4]}
		}
	}
	return segment{number: 1, total: 1}
}

// join returns the parts of sub's message once its host has them all, and else nil.
func (n *network) join(sub *Submit) []*Submit {
	own := segmentOf(&sub.Message)
	key := messageKey{sub.Host, sub.Message.Destination.Addr, own.reference}
	if len(n.parts[key]) != int(own.total) {
		n.parts[key] = make([]*Submit, own.total)
	}
	parts := n.parts[key]
	parts[own.number-1] = sub
	if slices.Contains(parts, nil) {
		return nil
	}
	delete(n.parts, key)
	return parts
}

// validityOf returns how long a submit that has passed the checks is valid, or 0.
func validityOf(sub *Submit) time.Duration {
	until, err := smpp.ParseTime(sub.Message.ValidityPeriod, sub.Time)
	if err != nil {
		return 0
	}
	return until.Sub(sub.Time)
}
