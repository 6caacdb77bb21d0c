package imssim

import (
	"bytes"
	"errors"
	"strings"
	"time"
)

// Action is a phone's answer to a message. The zero value is a 200 and then an RP-ACK.
type Action struct {
	Reply       Reply
	Status      int    // default 200; no RP message follows a failure
	Reason      string // the reason phrase, sent as it is
	Cause       byte   // makes an RP-ERROR of the RP-ACK
	Report      bool   // adds an SMS-DELIVER-REPORT
	NoInReplyTo bool
	Delay       time.Duration // before any of it
}

// Reply is which answers a phone gives, and in what order.
type Reply int

// The replies.
const (
	Both    Reply = iota // the SIP response, and then the RP message
	RPFirst              // the SIP response only once pushd has answered the RP message
	SIPOnly
	Silence // the test may answer later, with Respond and Send
	Cut     // Silence, and over TCP every connection is closed
)

func (p *Phones) receive(packet *packet) {
	if p.isAway() {
		return
	}
	if strings.HasPrefix(packet.start, "SIP/2.0 ") {
		p.receiveResponse(packet)
		return
	}
	err := p.receiveRequest(packet)
	if err != nil {
		p.object(err, packet.raw)
		p.write(packet.from, packet.response(Action{Status: 400}))
	}
}

func (p *Phones) receiveRequest(request *packet) error {
	err := checkRequest(request, p.config.Transport)
	if err != nil {
		return err
	}
	if strings.HasPrefix(request.start, "OPTIONS ") {
		p.answerProbe(request)
		return nil
	}
	m, err := readMessage(request)
	if err != nil {
		return err
	}
	first := p.record(m)
	switch {
	case first == nil:
		p.workers.Go(func() { p.perform(m) })
	case !bytes.Equal(first.Raw, m.Raw):
		return errors.New("another MESSAGE had its Call-ID (RFC 3261 8.1.1.4)")
	case first.response != nil:
		p.write(request.from, first.response)
	}
	return nil
}

func (p *Phones) answerProbe(request *packet) {
	p.mu.Lock()
	p.probes++
	p.mu.Unlock()
	if p.config.Probe.Reply != Silence {
		p.write(request.from, request.response(p.config.Probe))
	}
}

// record keeps a new message and chooses its action. For a retransmission it returns the first copy.
func (p *Phones) record(m *Message) (first *Message) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if known := p.byCallID[m.CallID]; known != nil {
		known.Retransmissions++
		snapshot := *known
		return &snapshot
	}
	p.byCallID[m.CallID] = m
	if m.TPDU == nil {
		p.reports = append(p.reports, m)
		m.Serial, m.Action = len(p.reports), Action{Reply: SIPOnly}
		return nil
	}
	p.messages = append(p.messages, m)
	m.Serial = len(p.messages)
	if p.config.Script != nil {
		m.Action = p.config.Script(*m)
	}
	return nil
}

func (p *Phones) perform(m *Message) {
	select {
	case <-time.After(m.Action.Delay):
	case <-p.ctx.Done():
		return
	}
	switch m.Action.Reply {
	case Both:
		p.performSIP(m)
		p.performRP(m)
	case RPFirst:
		p.performRP(m)
		p.performSIP(m)
	case SIPOnly:
		p.performSIP(m)
	case Cut:
		p.cut()
	}
}

func (p *Phones) performSIP(m *Message) {
	response := m.request.response(m.Action)
	p.mu.Lock()
	m.response = response
	p.mu.Unlock()
	p.write(m.request.from, response)
}

func (p *Phones) performRP(m *Message) {
	if m.Action.Status >= 300 {
		return
	}
	status := p.Send(m.Answer(m.Action))
	p.mu.Lock()
	defer p.mu.Unlock()
	m.RPStatus = status
}

// Respond sends a SIP response to a message, which other Phones may have received.
func (p *Phones) Respond(m Message, status int) {
	to := m.request.from
	if p.byOthers(m) {
		to = peer{addr: m.gateway}
	}
	p.write(to, m.request.response(Action{Status: status}))
}

func (p *Phones) byOthers(m Message) bool {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.byCallID[m.CallID] == nil
}
