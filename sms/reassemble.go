package sms

import (
	"bytes"
	"container/list"
	"fmt"
)

const defaultMaxPending = 1024

// Message is a whole message. It shares no memory with its segments.
type Message struct {
	// Header is that of segment 1, less its concatenation.
	Header   Header
	Payload  []byte
	Segments int
}

// Incomplete describes a message that still waits for segments.
type Incomplete struct {
	Sender    string
	Reference uint16
	Total     int
	Missing   []int // segment numbers, from 1, ascending
}

// Reassembler joins segments that arrive in any order. Like a handset, it tells
// messages apart by sender, reference and count alone; to stand in for several
// handsets, make the recipient part of the sender.
//
// The zero value is ready to use. It is not safe for concurrent use, and must
// not be copied once used.
type Reassembler struct {
	// MaxPending bounds the incomplete messages kept; 0 means 1024. Beyond it,
	// the one begun longest ago is forgotten.
	MaxPending int

	pending map[messageKey]*partial
	order   list.List // of messageKey, oldest first
}

type messageKey struct {
	sender    string
	reference uint16
	total     uint8
}

type partial struct {
	header   Header
	payloads map[uint8][]byte // by segment number
	place    *list.Element    // in Reassembler.order
}

// Add takes one segment, copying what it keeps, and returns the message if that
// completes it. User data without concatenation is complete by itself.
//
// A repeat of a waiting segment changes nothing. Other content under the same
// number means that the reference is in use again, so the message starts afresh.
// Complete messages are not remembered: one sent twice is returned twice, and a
// lone late repeat waits like any other segment.
//
// The only error is [ErrTooLong], for a segment that no short message could hold.
func (r *Reassembler) Add(sender string, segment UserData) (m Message, complete bool, err error) {
	return r.add(sender, segment, len(segment.Payload))
}

// AddSeptets is [Reassembler.Add] for a payload in the default alphabet with one
// septet to an octet, as SMPP carries it.
func (r *Reassembler) AddSeptets(sender string, segment UserData) (m Message, complete bool, err error) {
	return r.add(sender, segment, septetOctets(len(segment.Payload)))
}

// add is told how many octets the payload takes on the air.
func (r *Reassembler) add(sender string, segment UserData, payloadSize int) (m Message, complete bool, err error) {
	concat, ok := segment.Header.Concat()
	if !ok {
		return Message{Header: withoutConcat(segment.Header), Payload: bytes.Clone(segment.Payload), Segments: 1}, true, nil
	}
	if size := 1 + segment.Header.length() + payloadSize; size > MaxUserData {
		return Message{}, false, fmt.Errorf("%w: segment %d of %d has %d octets, and the limit is %d",
			ErrTooLong, concat.Number, concat.Total, size, MaxUserData)
	}

	key := messageKey{sender: sender, reference: concat.Reference, total: concat.Total}
	p := r.pending[key]
	if p == nil || p.contradicts(concat.Number, segment.Payload) {
		p = r.begin(key)
	}
	p.payloads[concat.Number] = bytes.Clone(segment.Payload)
	if concat.Number == 1 {
		p.header = withoutConcat(segment.Header)
	}
	if len(p.payloads) < int(concat.Total) {
		r.trim()
		return Message{}, false, nil
	}
	r.forget(key)
	return p.join(), true, nil
}

// Pending lists the incomplete messages, oldest first.
func (r *Reassembler) Pending() []Incomplete {
	var all []Incomplete
	for place := r.order.Front(); place != nil; place = place.Next() {
		key := place.Value.(messageKey)
		message := Incomplete{Sender: key.sender, Reference: key.reference, Total: int(key.total)}
		arrived := r.pending[key].payloads
		for i := range key.total {
			if _, ok := arrived[i+1]; !ok {
				message.Missing = append(message.Missing, int(i+1))
			}
		}
		all = append(all, message)
	}
	return all
}

func (r *Reassembler) begin(key messageKey) *partial {
	r.forget(key)
	if r.pending == nil {
		r.pending = map[messageKey]*partial{}
	}
	p := &partial{payloads: map[uint8][]byte{}, place: r.order.PushBack(key)}
	r.pending[key] = p
	return p
}

func (r *Reassembler) forget(key messageKey) {
	if p := r.pending[key]; p != nil {
		r.order.Remove(p.place)
		delete(r.pending, key)
	}
}

func (r *Reassembler) trim() {
	limit := r.MaxPending
	if limit <= 0 {
		limit = defaultMaxPending
	}
	for len(r.pending) > limit {
		r.forget(r.order.Front().Value.(messageKey))
	}
}

func (p *partial) contradicts(number uint8, payload []byte) bool {
	held, ok := p.payloads[number]
	return ok && !bytes.Equal(held, payload)
}

func (p *partial) join() Message {
	m := Message{Header: p.header, Segments: len(p.payloads)}
	for i := range m.Segments {
		m.Payload = append(m.Payload, p.payloads[uint8(i+1)]...)
	}
	return m
}

// withoutConcat returns a deep copy of the elements that describe the whole message.
func withoutConcat(h Header) Header {
	var kept Header
	for _, e := range h {
		if e.ID != ElementConcat8 && e.ID != ElementConcat16 {
			kept = append(kept, Element{ID: e.ID, Data: bytes.Clone(e.Data)})
		}
	}
	return kept
}
