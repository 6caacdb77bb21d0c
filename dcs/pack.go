package dcs

import "fmt"

const septetBits = 7

// Pack returns user data made of header and septets, given one to a byte
// (TS 23.038 6.1.2.1.1). The header is a whole user data header with its length
// octet, or empty; fill bits bring the text to a septet boundary after it
// (TS 23.040 9.2.3.24).
//
// It also returns the length in septets, header included: the value of TP-UDL,
// without which seven spare bits at the end would read as "@". It fails only on a
// byte above 0x7F.
func Pack(header, septets []byte) (userData []byte, length int, err error) {
	if err := checkSeptets(septets); err != nil {
		return nil, 0, err
	}
	first := septetsSpanning(len(header))
	length = first + len(septets)
	userData = make([]byte, octetsSpanning(length))
	copy(userData, header)
	for i, septet := range septets {
		octet, shift := position(first + i)
		userData[octet] |= septet << shift
		if shift > 1 {
			userData[octet+1] |= septet >> (8 - shift)
		}
	}
	return userData, length, nil
}

// Unpack reverses [Pack]. It returns the septets, one to a byte, that
// follow headerSize octets in user data whose TP-UDL is length. It fails if the
// user data is shorter than length says, or the header longer.
func Unpack(userData []byte, headerSize, length int) ([]byte, error) {
	if held := len(userData) * 8 / septetBits; length < 0 || length > held {
		return nil, fmt.Errorf("dcs: the length is %d septets, but %d octets hold %d", length, len(userData), held)
	}
	if headerSize < 0 || headerSize > length*septetBits/8 {
		return nil, fmt.Errorf("dcs: a header of %d octets does not fit in %d septets", headerSize, length)
	}
	first := septetsSpanning(headerSize)
	septets := make([]byte, length-first)
	for i := range septets {
		octet, shift := position(first + i)
		septet := userData[octet] >> shift
		if shift > 1 {
			septet |= userData[octet+1] << (8 - shift)
		}
		septets[i] = septet & maxSeptet
	}
	return septets, nil
}

// position locates a septet's lowest bit. With a shift above 1, the septet runs
// on into the next octet.
func position(septet int) (octet, shift int) {
	bit := septet * septetBits
	return bit / 8, bit % 8
}

func septetsSpanning(octets int) int { return (octets*8 + septetBits - 1) / septetBits }

func octetsSpanning(septets int) int { return (septets*septetBits + 7) / 8 }
