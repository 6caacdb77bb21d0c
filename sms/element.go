package sms

import (
	"encoding/binary"
	"fmt"
	"math"
)

// ElementID says what an information element means (TS 23.040 9.2.3.24).
type ElementID uint8

// The elements that this package interprets. All others are carried unchanged.
const (
	ElementConcat8  ElementID = 0x00
	ElementPorts8   ElementID = 0x04
	ElementPorts16  ElementID = 0x05
	ElementConcat16 ElementID = 0x08
)

// Element is one information element of a [Header].
type Element struct {
	ID   ElementID
	Data []byte
}

// Encoded sizes, with the identifier and length octets.
const (
	elementPrefixSize = 2
	ports8Size        = elementPrefixSize + 2
	ports16Size       = elementPrefixSize + 4
	concat8Size       = elementPrefixSize + 3
	concat16Size      = elementPrefixSize + 4
)

func (e Element) size() int { return elementPrefixSize + len(e.Data) }

// elementFrom views the encoding of one element as an Element.
func elementFrom(encoded []byte) Element {
	return Element{ID: ElementID(encoded[0]), Data: encoded[elementPrefixSize:]}
}

// Ports addresses an application on the handset (TS 23.040 9.2.3.24.3 and .4).
type Ports struct {
	Source, Destination uint16
	// EightBit selects the element with one octet for each port. WAP uses the
	// 16-bit one.
	EightBit bool
}

// Element encodes p. It fails if a port does not fit the 8-bit form asked for.
func (p Ports) Element() (Element, error) {
	if err := p.check(); err != nil {
		return Element{}, err
	}
	return elementFrom(p.appendTo(nil)), nil
}

func (p Ports) check() error {
	if p.EightBit && max(p.Source, p.Destination) > math.MaxUint8 {
		return fmt.Errorf("sms: ports %d to %d do not fit in 8 bits", p.Source, p.Destination)
	}
	return nil
}

func (p Ports) size() int {
	if p.EightBit {
		return ports8Size
	}
	return ports16Size
}

func (p Ports) appendTo(dst []byte) []byte {
	if p.EightBit {
		return append(dst, byte(ElementPorts8), ports8Size-elementPrefixSize, byte(p.Destination), byte(p.Source))
	}
	dst = append(dst, byte(ElementPorts16), ports16Size-elementPrefixSize)
	dst = binary.BigEndian.AppendUint16(dst, p.Destination)
	return binary.BigEndian.AppendUint16(dst, p.Source)
}

func (e Element) ports() (Ports, bool) {
	switch d := e.Data; {
	case e.ID == ElementPorts8 && e.size() == ports8Size:
		return Ports{Destination: uint16(d[0]), Source: uint16(d[1]), EightBit: true}, true
	case e.ID == ElementPorts16 && e.size() == ports16Size:
		return Ports{Destination: binary.BigEndian.Uint16(d), Source: binary.BigEndian.Uint16(d[2:])}, true
	}
	return Ports{}, false
}

// ReferenceSize is the width of the number that ties segments together.
type ReferenceSize uint8

// Every handset understands Reference8, the zero value. Reference16 repeats
// less often and costs one octet in each segment.
const (
	Reference8 ReferenceSize = iota
	Reference16
)

func (s ReferenceSize) check(reference uint16) error {
	if s != Reference16 && reference > math.MaxUint8 {
		return fmt.Errorf("sms: reference %d does not fit in 8 bits", reference)
	}
	return nil
}

func (s ReferenceSize) elementSize() int {
	if s == Reference16 {
		return concat16Size
	}
	return concat8Size
}

// Concat places a segment in a concatenated message (TS 23.040 9.2.3.24.1 and .8).
type Concat struct {
	Reference     uint16
	ReferenceSize ReferenceSize
	Total         uint8
	Number        uint8 // from 1 to Total
}

// Element encodes c. It fails if Reference does not fit its size or Number is
// not between 1 and Total.
func (c Concat) Element() (Element, error) {
	if err := c.ReferenceSize.check(c.Reference); err != nil {
		return Element{}, err
	}
	if !c.inRange() {
		return Element{}, fmt.Errorf("sms: there is no segment %d of %d", c.Number, c.Total)
	}
	return elementFrom(c.appendTo(nil)), nil
}

func (c Concat) inRange() bool { return 1 <= c.Number && c.Number <= c.Total }

func (c Concat) appendTo(dst []byte) []byte {
	if c.ReferenceSize == Reference16 {
		dst = append(dst, byte(ElementConcat16), concat16Size-elementPrefixSize, byte(c.Reference>>8))
	} else {
		dst = append(dst, byte(ElementConcat8), concat8Size-elementPrefixSize)
	}
	return append(dst, byte(c.Reference), c.Total, c.Number)
}

func (e Element) concat() (Concat, bool) {
	var c Concat
	switch d := e.Data; {
	case e.ID == ElementConcat8 && e.size() == concat8Size:
		c = Concat{Reference: uint16(d[0]), Total: d[1], Number: d[2]}
	case e.ID == ElementConcat16 && e.size() == concat16Size:
		c = Concat{Reference: binary.BigEndian.Uint16(d), ReferenceSize: Reference16, Total: d[2], Number: d[3]}
	}
	return c, c.inRange()
}
