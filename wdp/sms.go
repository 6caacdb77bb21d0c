package wdp

import (
	"errors"

	"github.com/pushd/pushd/sms"
)

// ErrNoPorts means that there is no port addressing, without which a short
// message is not a datagram.
var ErrNoPorts = errors.New("wdp: no ports")

// SMSCapacity returns how many octets of a datagram's payload fit in the given
// number of short messages: 133 in one, and otherwise 128 in each, or 127 with a
// 16-bit reference.
func SMSCapacity(segments int, size sms.ReferenceSize) int {
	return Push(nil).layout(size).Capacity(segments)
}

// SMSCount returns how many short messages d needs, which may be more than
// [sms.MaxSegments].
func (d Datagram) SMSCount(size sms.ReferenceSize) int {
	return d.layout(size).Count(len(d.Payload))
}

// ToSMS divides d into the fewest short messages, without allocating. It fails as
// [sms.Layout.Split] does, and with [ErrNoPorts] if both ports are 0.
func (d Datagram) ToSMS(size sms.ReferenceSize, reference uint16) (sms.Segments, error) {
	if d.Source == 0 && d.Destination == 0 {
		return sms.Segments{}, ErrNoPorts
	}
	return d.layout(size).Split(d.Payload, reference)
}

// FromSMS returns the datagram in a reassembled message, or [ErrNoPorts]. It
// accepts 8-bit ports too.
func FromSMS(m sms.Message) (Datagram, error) {
	ports, ok := m.Header.Ports()
	if !ok {
		return Datagram{}, ErrNoPorts
	}
	return Datagram{Source: ports.Source, Destination: ports.Destination, Payload: m.Payload}, nil
}

func (d Datagram) layout(size sms.ReferenceSize) sms.Layout {
	return sms.Layout{Ports: sms.Ports{Source: d.Source, Destination: d.Destination}, ReferenceSize: size}
}
