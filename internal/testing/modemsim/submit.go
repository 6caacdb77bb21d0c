package modemsim

import (
	"fmt"
	"time"
)

// Submit is an SMS-SUBMIT as it came, and what became of it.
type Submit struct {
	Number        int // from 1
	Time          time.Time
	PDU           []byte // the service centre's address, then the TPDU
	ServiceCentre string // empty if the PDU leaves it to the SIM
	TPDU          []byte
	To            string
	WantsReport   bool   // TP-SRR
	Validity      []byte // TP-VP
	UserData      []byte // with its header

	Action    Action
	Accepted  bool // by the network, whether or not the client heard of it
	Reference byte // TP-MR, which the modem chooses, if accepted
	Reported  bool // its report has been stored or written to a client
}

// Action is what to do with a submit. The zero value accepts it and, if it asks
// for a report, reports it as delivered.
type Action struct {
	Refuse string // a final result such as "+CMS ERROR: 42"
	Lose   bool   // with Silent or Cut: the network does not get it
	Silent bool   // no answer comes, and the modem is busy until ESC or a new connection
	Cut    bool   // the connection is cut in place of the answer

	CutAfter    int  // the connection is cut in place of the answer to this many commands later
	LoseNetwork bool // until [Modem.SetRegistered]

	Status   byte // TP-ST of the report
	NoReport bool
	Late     bool // the report waits for [Modem.Release]
}

// Submits returns the well-formed submits so far.
func (m *Modem) Submits() []Submit {
	m.mu.Lock()
	defer m.mu.Unlock()
	submits := make([]Submit, len(m.submits))
	for i, s := range m.submits {
		submits[i] = *s
	}
	return submits
}

func (m *Modem) submit(input string) {
	s, err := parseSubmit(input, m.length)
	if err != nil {
		m.objectf("AT+CMGS=%d with %q: %v", m.length, input, err)
		m.answer(cmsError(304))
		return
	}
	s.Number, s.Time = len(m.submits)+1, time.Now()
	s.Action = m.decide(s)
	s.Accepted = s.Action.Refuse == "" && !s.Action.Lose
	m.submits = append(m.submits, &s)
	if s.Accepted {
		m.reference++
		s.Reference = m.reference
	}
	m.offline = m.offline || s.Action.LoseNetwork
	if s.Action.CutAfter > 0 {
		m.cutAt = len(m.commands) + s.Action.CutAfter
	}
	switch {
	case s.Action.Cut:
		m.cut()
	case s.Action.Silent:
		m.busy = true
	case s.Accepted:
		m.answer(fmt.Sprint("+CMGS: ", s.Reference))
		m.answer(ok)
	default:
		m.answer(s.Action.Refuse)
	}
	m.queueReport(&s)
}

func (m *Modem) decide(s Submit) Action {
	switch {
	case m.offline:
		return Action{Refuse: cmsError(331)}
	case s.ServiceCentre == "" && m.centre == "":
		return Action{Refuse: cmsError(330)}
	case m.config.Script == nil:
		return Action{}
	}
	return m.config.Script(s)
}
