package join

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/delivery/job"
)

// set is the segments of one message that have come so far.
type set struct {
	ID      string    `json:"id"`
	Total   int       `json:"total"`
	Touched time.Time `json:"touched"` // when a segment last came
	envelope
	CallbackFrom int    `json:"callback_from,omitempty"` // the number of the part that gave it
	Parts        []part `json:"parts"`                   // by number
	// Cause is set once it has been given up.
	Cause Cause `json:"cause,omitempty"`
}

// envelope is what the segments say of the whole message.
type envelope struct {
	Origin      string        `json:"origin"`
	From        string        `json:"from,omitempty"`
	To          string        `json:"to"`
	SMSC        string        `json:"smsc,omitempty"`
	Priority    bus.Priority  `json:"priority,omitzero"`
	Expires     time.Time     `json:"expires,omitzero"`
	NotBefore   time.Time     `json:"not_before,omitzero"`
	Ports       bus.Ports     `json:"ports,omitzero"`
	Coding      byte          `json:"coding,omitempty"`
	Callback    *bus.Callback `json:"callback,omitempty"`
	Source      Address       `json:"source,omitzero"`
	Destination Address       `json:"destination,omitzero"`
}

type part struct {
	Number   int         `json:"number"`
	Encoding Encoding    `json:"encoding,omitempty"`
	Payload  []byte      `json:"payload,omitempty"`
	Receipt  ReceiptMode `json:"receipt,omitempty"`
	// First marks the part that came first.
	First bool `json:"first,omitempty"`
	// Earlier is a push that had the same part. Repeated means that it was therefore
	// answered with that push's id.
	Earlier  string `json:"earlier,omitempty"`
	Repeated bool   `json:"repeated,omitempty"`
}

// Cause is why a set was given up.
type Cause string

// The causes.
const (
	TimedOut   Cause = "timed_out"
	Superseded Cause = "superseded"
	Cancelled  Cause = "cancelled"
	TooLarge   Cause = "too_large"
	// AlreadyJoined means that it had only segments of earlier messages.
	AlreadyJoined Cause = "already_joined"
)

func envelopeOf(s *Segment) envelope {
	p := &s.Push
	return envelope{
		Origin: p.Origin, From: p.From, To: p.To, SMSC: p.SMSC, Priority: p.Priority, Expires: p.Expires, NotBefore: p.NotBefore,
		Ports: p.Ports, Coding: p.Coding, Callback: p.Callback, Source: s.Receipt.Source, Destination: s.Receipt.Destination,
	}
}

func partOf(s *Segment) part {
	return part{Number: int(max(s.Concat.Number, 1)), Encoding: s.Encoding, Payload: s.Push.Body, Receipt: s.Receipt.Mode}
}

func (p part) sameContent(other part) bool {
	return p.Encoding == other.Encoding && bytes.Equal(p.Payload, other.Payload)
}

func (s *set) find(number int) (position int, found bool) {
	return slices.BinarySearchFunc(s.Parts, number, func(p part, number int) int { return p.Number - number })
}

func (s *set) insert(p part, own envelope) {
	if !p.Repeated && s.hasOnlyRepeats() { // which may be of an earlier message
		s.envelope = envelope{}
	}
	position, _ := s.find(p.Number)
	deciding, other := s.envelope, own
	if position == 0 || s.Origin == "" {
		deciding, other = own, s.envelope
	}
	deciding.Ports = cmp.Or(deciding.Ports, other.Ports)
	deciding.Callback = s.Callback
	if own.Callback != nil && (s.Callback == nil || p.Number < s.CallbackFrom) {
		deciding.Callback, s.CallbackFrom = own.Callback, p.Number
	}
	s.envelope = deciding
	p.First = len(s.Parts) == 0
	s.Parts = slices.Insert(s.Parts, position, p)
}

func (s *set) isComplete() bool { return len(s.Parts) == s.Total }

func (s *set) count(matches func(part) bool) (count int) {
	for _, p := range s.Parts {
		if matches(p) {
			count++
		}
	}
	return count
}

func isKnown(p part) bool    { return p.Earlier != "" }
func isRepeated(p part) bool { return p.Repeated }

func (s *set) size() (octets int) {
	for _, p := range s.Parts {
		octets += len(p.Payload)
	}
	return octets
}

// push returns the message. For a set that was given up or cannot be read, it is one that
// the core rejects, so that the set ends with an event as any push does.
func (s *set) push() (bus.Push, error) {
	push := bus.Push{
		ID: s.ID, Origin: s.Origin, From: s.From, To: s.To, SMSC: s.SMSC, Priority: s.Priority,
		Expires: s.Expires, NotBefore: s.NotBefore, Callback: s.Callback,
	}
	switch s.Cause {
	case "":
		s.fill(&push)
	case TooLarge:
		push.Kind, push.Body = job.KindOversized, []byte(errTooLarge.Detail)
	default:
		push.Kind, push.Body = job.KindIncomplete, []byte(s.whyIncomplete())
	}
	if s.Cause == AlreadyJoined {
		push.Callback = nil // or the client would hear of a failure that is none
	}
	receipts := s.receipts()
	if receipts == nil {
		return push, nil
	}
	var err error
	push.Callback, err = receipts.callback()
	return push, err
}

func (s *set) fill(push *bus.Push) {
	body, err := s.content()
	if err != nil {
		push.Kind, push.Body = job.KindUnreadable, []byte(err.Error())
		return
	}
	push.Body, push.Ports, push.Coding = body, s.Ports, s.Coding
	if s.Parts[0].Encoding != Octets {
		push.Kind = bus.Text
	}
}

// content decodes each run of parts that have one encoding.
func (s *set) content() (body []byte, err error) {
	isText := s.Parts[0].Encoding != Octets
	if !isText && s.Ports == (bus.Ports{}) {
		return nil, errors.New("8-bit data needs ports, and the message has none")
	}
	var run []byte
	for i, p := range s.Parts {
		if isText == (p.Encoding == Octets) {
			return nil, errors.New("some segments are text, and others 8-bit data")
		}
		run = append(run, p.Payload...)
		if i+1 < len(s.Parts) && s.Parts[i+1].Encoding == p.Encoding {
			continue
		}
		decoded, err := p.Encoding.decode(run)
		if err != nil {
			return nil, err
		}
		body, run = append(body, decoded...), nil
	}
	if len(body) == 0 {
		return nil, errors.New("the message is empty")
	}
	return body, nil
}

func (s *set) whyIncomplete() string {
	came := fmt.Sprintf("%d of %d segments came", len(s.Parts), s.Total)
	switch s.Cause {
	case Superseded:
		return came + ", and then another message with the same reference"
	case Cancelled:
		return came + ", and then the client cancelled the message"
	case AlreadyJoined:
		return came + ", and only such as push " + s.Parts[0].Earlier + " has; the client has probably repeated them"
	}
	return came + ", and no more within PUSHD_JOIN_TIMEOUT"
}
