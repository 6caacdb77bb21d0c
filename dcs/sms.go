package dcs

// SMSGroup is a coding group of TS 23.038 clause 4.
type SMSGroup uint8

// The SMS coding groups, with their high bits.
const (
	SMSGeneral        SMSGroup = iota // 00xx
	SMSAutoDelete                     // 01xx: as general, and deleted once read
	SMSReserved                       // 1000 to 1011
	SMSWaitingDiscard                 // 1100: an indication whose text may be dropped
	SMSWaitingStore                   // 1101, and 1110 for UCS2
	SMSMessageClass                   // 1111: always has a class
)

func (g SMSGroup) String() string {
	return name(g, "general", "automatic deletion", "reserved",
		"message waiting, discard", "message waiting, store", "message class")
}

// Waiting is the kind of message that an indication announces.
type Waiting uint8

// The kinds of waiting message.
const (
	NoWaiting Waiting = iota
	Voicemail
	Fax
	Email
	OtherWaiting
)

func (w Waiting) String() string { return name(w, "none", "voicemail", "fax", "e-mail", "other") }

// SMS is the meaning of a short message's TP-Data-Coding-Scheme. The zero value
// is plain text in the default alphabet, 0x00.
type SMS struct {
	Group      SMSGroup
	Alphabet   Alphabet
	Class      Class
	Compressed bool

	// In the message waiting groups: which indicator, and whether to set or clear it.
	Waiting Waiting
	Active  bool

	// Reserved holds, in place, the set bits to which the table gives no meaning:
	// the whole octet in a reserved group. A sender should leave it 0.
	Reserved byte
}

// DecodeSMS reads a short message's coding octet. A reserved group or alphabet
// reads as the default alphabet, as clause 4 requires; a stray reserved bit does
// not change what the other bits say.
func DecodeSMS(octet byte) SMS {
	switch group := octet >> 4; {
	case group <= 0b0011:
		return generalSMS(SMSGeneral, octet)
	case group <= 0b0111:
		return generalSMS(SMSAutoDelete, octet)
	case group <= 0b1011:
		return SMS{Group: SMSReserved, Reserved: octet}
	case group == 0b1100:
		return waitingSMS(SMSWaitingDiscard, GSM7, octet)
	case group == 0b1101:
		return waitingSMS(SMSWaitingStore, GSM7, octet)
	case group == 0b1110:
		return waitingSMS(SMSWaitingStore, UCS2, octet)
	default:
		return SMS{
			Group:    SMSMessageClass,
			Alphabet: messageAlphabet(octet),
			Class:    classOf(octet),
			Reserved: octet & messageReservedBit,
		}
	}
}

// Encode returns the octet that decodes to exactly s, or [ErrNoCoding].
func (s SMS) Encode() (byte, error) { return encode(s, DecodeSMS) }

func generalSMS(group SMSGroup, octet byte) SMS {
	s := SMS{Group: group, Compressed: octet&compressedBit != 0}
	s.Alphabet, s.Class, s.Reserved = generalFields(octet)
	return s
}

func waitingSMS(group SMSGroup, alphabet Alphabet, octet byte) SMS {
	const activeBit, reservedBit, kindBits = 0x08, 0x04, 0x03
	return SMS{
		Group:    group,
		Alphabet: alphabet,
		Waiting:  Voicemail + Waiting(octet&kindBits),
		Active:   octet&activeBit != 0,
		Reserved: octet & reservedBit,
	}
}
