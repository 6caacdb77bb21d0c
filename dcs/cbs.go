package dcs

// CBSGroup is a coding group of TS 23.038 clause 5.
type CBSGroup uint8

// The cell broadcast coding groups, with their high bits.
const (
	CBSLanguage       CBSGroup = iota // 0000, 0010 and 0011: the octet names the language
	CBSLanguagePrefix                 // 0001: the text starts with its ISO 639 code
	CBSGeneral                        // 01xx
	CBSReserved                       // 1000, and 1010 to 1100
	CBSWithHeader                     // 1001: starts with a user data header, and always has a class
	CBSI1                             // 1101: the I1 protocol of TS 24.294
	CBSWAP                            // 1110: defined by the WAP Forum
	CBSMessageClass                   // 1111: has no class 0
)

func (g CBSGroup) String() string {
	return name(g, "language", "language prefix", "general", "reserved",
		"user data header", "I1 protocol", "WAP", "message class")
}

// CBS is the meaning of a cell broadcast's coding octet, which USSD uses too.
// The zero value is the default alphabet in no particular language, 0x0F.
type CBS struct {
	Group CBSGroup
	// Alphabet is EightBit for CBSI1 and CBSWAP, whose content is not text.
	Alphabet   Alphabet
	Class      Class
	Compressed bool
	// Language is an ISO 639-1 code such as "fi", in group CBSLanguage only.
	Language string

	// Reserved holds, in place, the set bits to which the table gives no meaning:
	// the whole octet for a reserved group or language, and the low four bits for
	// CBSI1 and CBSWAP, which other specifications define.
	Reserved byte
}

const unspecifiedLanguage = 0x0F

var languages = map[byte]string{
	0x00: "de", 0x01: "en", 0x02: "it", 0x03: "fr", 0x04: "es",
	0x05: "nl", 0x06: "sv", 0x07: "da", 0x08: "pt", 0x09: "fi",
	0x0A: "no", 0x0B: "el", 0x0C: "tr", 0x0D: "hu", 0x0E: "pl",
	0x20: "cs", 0x21: "he", 0x22: "ar", 0x23: "ru", 0x24: "is",

	unspecifiedLanguage: "",
}

// DecodeCBS reads a cell broadcast's coding octet. It treats reserved values as
// [DecodeSMS] does.
func DecodeCBS(octet byte) CBS {
	var c CBS
	switch octet >> 4 {
	case 0b0000, 0b0010, 0b0011:
		var known bool
		if c.Language, known = languages[octet]; !known {
			c.Reserved = octet
		}
	case 0b0001:
		c.Group = CBSLanguagePrefix
		if low := octet & lowBits; low == 1 {
			c.Alphabet = UCS2
		} else {
			c.Reserved = low
		}
	case 0b0100, 0b0101, 0b0110, 0b0111:
		c = CBS{Group: CBSGeneral, Compressed: octet&compressedBit != 0}
		c.Alphabet, c.Class, c.Reserved = generalFields(octet)
	case 0b1001:
		c = CBS{Group: CBSWithHeader, Class: classOf(octet)}
		c.Alphabet, c.Reserved = alphabetOf(octet)
	case 0b1101:
		c = CBS{Group: CBSI1, Alphabet: EightBit, Reserved: octet & lowBits}
	case 0b1110:
		c = CBS{Group: CBSWAP, Alphabet: EightBit, Reserved: octet & lowBits}
	case 0b1111:
		c = CBS{Group: CBSMessageClass, Alphabet: messageAlphabet(octet), Reserved: octet & messageReservedBit}
		if octet&classBits != 0 {
			c.Class = classOf(octet)
		}
	default:
		c = CBS{Group: CBSReserved, Reserved: octet}
	}
	return c
}

// Encode returns the octet that decodes to exactly c, or [ErrNoCoding].
func (c CBS) Encode() (byte, error) { return encode(c, DecodeCBS) }
