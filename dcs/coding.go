package dcs

import (
	"errors"
	"fmt"
)

// ErrNoCoding is matched by the error for a combination that no octet expresses.
var ErrNoCoding = errors.New("dcs: no such coding")

// Alphabet says how user data is coded.
type Alphabet uint8

// The alphabets, numbered as in bits 3 and 2 of the general groups.
const (
	GSM7 Alphabet = iota
	EightBit
	UCS2
)

func (a Alphabet) String() string { return name(a, "GSM 7-bit", "8-bit data", "UCS2") }

// Class says where a handset puts a message.
type Class uint8

// The message classes. Their values are not those of the wire, so that the zero
// value can mean none.
const (
	NoClass Class = iota
	Class0        // shown at once, and not stored
	Class1        // for the handset
	Class2        // for the SIM
	Class3        // for attached terminal equipment
)

func (c Class) String() string {
	return name(c, "no class", "class 0", "class 1", "class 2", "class 3")
}

// Bits that mean the same in the SMS and cell broadcast tables.
const (
	compressedBit = 0x20
	hasClassBit   = 0x10
	alphabetBits  = 0x0C
	classBits     = 0x03
	lowBits       = 0x0F

	// In group 1111.
	messageReservedBit = 0x08
	messageEightBit    = 0x04
)

func classOf(octet byte) Class { return Class0 + Class(octet&classBits) }

// alphabetOf reads bits 3 and 2. A receiver takes their reserved value for the
// default alphabet.
func alphabetOf(octet byte) (a Alphabet, reserved byte) {
	if octet&alphabetBits == alphabetBits {
		return GSM7, alphabetBits
	}
	return Alphabet(octet & alphabetBits >> 2), 0
}

// generalFields reads bits 4 to 0 of a general data coding group.
func generalFields(octet byte) (a Alphabet, c Class, reserved byte) {
	a, reserved = alphabetOf(octet)
	if octet&hasClassBit == 0 {
		return a, NoClass, reserved | octet&classBits
	}
	return a, classOf(octet), reserved
}

// messageAlphabet reads the one alphabet bit of group 1111.
func messageAlphabet(octet byte) Alphabet {
	if octet&messageEightBit != 0 {
		return EightBit
	}
	return GSM7
}

// encode searches the decoder's 256 results, so that each table is written once
// and nothing can be built that reads back differently.
func encode[T SMS | CBS](want T, decode func(byte) T) (byte, error) {
	for octet := range 256 {
		if decode(byte(octet)) == want {
			return byte(octet), nil
		}
	}
	return 0, fmt.Errorf("%w: %+v", ErrNoCoding, want)
}

func name[T ~uint8](value T, names ...string) string {
	if int(value) < len(names) {
		return names[value]
	}
	return fmt.Sprintf("unknown (%d)", uint8(value))
}
