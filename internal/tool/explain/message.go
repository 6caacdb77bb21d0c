package explain

import (
	"bytes"
	"slices"

	"github.com/pushd/pushd/sms"
	"github.com/pushd/pushd/wdp"
	"github.com/pushd/pushd/wsppush"
)

// segment is one short message.
type segment struct {
	layer    string // what it was read as
	relay    *node  // the RP message, if given
	carrier  *node  // SMPP or a TPDU, if given
	userData *node  // if it has a header
	header   sms.Header

	parties    string // what tells its message from others, beside the reference
	coding     byte
	start      int // of a TPDU, after its SMSC address
	hasHeader  bool
	isSubmitSM bool
	isSubmit   bool // an SMS-SUBMIT
	isDeliver  bool // an SMS-DELIVER
	isReport   bool // an SMS-STATUS-REPORT
	isText     bool
	packed     bool // in septets
	unsplit    bool // in message_payload, for the SMSC to divide
	odd        bool // a TPDU that no network would write
}

func readSegment(u unit) (s *segment) {
	switch u.start {
	case KindSMPP:
		s = readSMPP(u.pdu)
	case KindRP:
		s = readRP(u.pdu)
	case KindUDH:
		s = new(segment)
		s.readUserData(u.pdu)
	default:
		s = readTPDU(u.pdu, u.start == startPrefixed)
	}
	if s.layer = u.start; s.hasHeader && len(s.carrier.inner) > 0 {
		s.readUserData(s.carrier.inner)
	}
	s.nodes()[0].ReadAs = u.start
	return s
}

func (s *segment) nodes() []*node { return present(s.relay, s.carrier, s.userData) }

func (s *segment) payload() []byte {
	nodes := s.nodes()
	return nodes[len(nodes)-1].inner
}

func (s *segment) isBroken() bool {
	return slices.ContainsFunc(s.nodes(), func(n *node) bool { return n.problem != nil })
}

// place returns where the segment belongs. A lone message is number 1 of 1.
func (s *segment) place() sms.Concat {
	if c, ok := s.header.Concat(); ok {
		return c
	}
	return sms.Concat{Total: 1, Number: 1}
}

func present(nodes ...*node) []*node {
	return slices.DeleteFunc(nodes, func(n *node) bool { return n == nil })
}

// message is a push with as many of its layers as were given.
type message struct {
	segments []*segment // in the order given
	missing  []int
	damaged  bool   // a segment is broken, so those after it would not line up
	payload  []byte // the segments joined, as far as the first gap

	push        *node
	envelope    wsppush.Push
	mediaType   string
	contentType string // with its parameters, where there is no envelope
	content     *node
}

func (m *message) nodes() (nodes []*node) {
	for _, s := range m.segments {
		nodes = append(nodes, s.nodes()...)
	}
	return append(nodes, present(m.push, m.content)...)
}

// gather adds s to its message, told by sender, reference and count as a handset does.
func gather(messages []*message, s *segment) []*message {
	at := s.place()
	for _, m := range messages {
		if at.Total == 1 || len(m.segments) == 0 {
			continue
		}
		first := m.segments[0]
		if first.parties != s.parties || first.place().Reference != at.Reference || first.place().Total != at.Total {
			continue
		}
		// Other content under the same number means that the reference is in use again.
		if same := m.segment(int(at.Number)); same == nil || bytes.Equal(same.payload(), s.payload()) {
			m.segments = append(m.segments, s)
			return messages
		}
	}
	return append(messages, &message{segments: []*segment{s}})
}

func (m *message) segment(number int) *segment {
	for _, s := range m.segments {
		if int(s.place().Number) == number {
			return s
		}
	}
	return nil
}

// join reads what the segments carry, as far as they go.
func (m *message) join() {
	if len(m.segments) == 0 {
		return
	}
	for number := 1; number <= int(m.segments[0].place().Total); number++ {
		if s := m.segment(number); s == nil {
			m.missing = append(m.missing, number)
		} else if len(m.missing) == 0 && !m.damaged {
			m.payload, m.damaged = append(m.payload, s.payload()...), s.isBroken()
		}
	}
	first := m.segment(1)
	if len(m.payload) == 0 || first.packed {
		return
	}
	ports, _ := first.header.Ports()
	switch {
	case ports.Destination == wdp.PortPush || wspConfidence(m.payload) >= parses:
		m.readPush(m.payload)
	case !first.isText || first.layer == KindSMPP:
		m.content = readPayload(first, m.payload)
	}
}

func (m *message) readPush(pdu []byte) {
	if m.push, m.envelope = readWSP(pdu); m.push.problem == nil {
		m.mediaType = m.envelope.ContentType.MediaType()
		m.content = readContent(m.mediaType, m.envelope.Body)
	}
}
