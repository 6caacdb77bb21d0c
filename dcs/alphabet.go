package dcs

import (
	"fmt"
	"slices"
	"strings"
)

const (
	escape    = 0x1B
	maxSeptet = 0x7F
)

// defaultTable is indexed by septet (TS 23.038 6.2.1). The escape's place holds
// the space that a receiver shows for an escape it cannot use.
var defaultTable = []rune("" +
	"@£$¥èéùìòÇ\nØø\rÅå" +
	"Δ_ΦΓΛΩΠΨΣΘΞ ÆæßÉ" +
	" !\"#¤%&'()*+,-./" +
	"0123456789:;<=>?" +
	"¡ABCDEFGHIJKLMNO" +
	"PQRSTUVWXYZÄÖÑÜ§" +
	"¿abcdefghijklmno" +
	"pqrstuvwxyzäöñüà")

// extensionTable is indexed by the septet after an escape (TS 23.038 6.2.1.1).
var extensionTable = map[byte]rune{
	0x0A: '\f', 0x14: '^', 0x28: '{', 0x29: '}', 0x2F: '\\',
	0x3C: '[', 0x3D: '~', 0x3E: ']', 0x40: '|', 0x65: '€',
}

var septetsByRune = invertTables()

func invertTables() map[rune][]byte {
	septets := map[rune][]byte{}
	for septet, r := range defaultTable {
		if septet != escape {
			septets[r] = []byte{byte(septet)}
		}
	}
	for septet, r := range extensionTable {
		septets[r] = []byte{escape, septet}
	}
	return septets
}

// EncodeGSM7 returns text in the default alphabet, one septet to a byte; a
// character of the extension table takes two. It fails on a character that is in
// neither table, and never substitutes another.
func EncodeGSM7(text string) ([]byte, error) {
	encoded := make([]byte, 0, len(text))
	for offset, r := range text {
		septets, ok := septetsByRune[r]
		if !ok {
			return nil, fmt.Errorf("dcs: %#U at offset %d is not in the GSM 7-bit alphabet", r, offset)
		}
		encoded = append(encoded, septets...)
	}
	return encoded, nil
}

// DecodeGSM7 returns the text of septets, given one to a byte. As clause 6.2.1.1
// requires, an unknown extension reads as the default table's character, and an
// escape that ends the text or follows another reads as a space. It fails only
// on a byte above 0x7F.
func DecodeGSM7(septets []byte) (string, error) {
	if err := checkSeptets(septets); err != nil {
		return "", err
	}
	var text strings.Builder
	for i := 0; i < len(septets); i++ {
		if septets[i] == escape && i+1 < len(septets) {
			i++
			if r, ok := extensionTable[septets[i]]; ok {
				text.WriteRune(r)
				continue
			}
		}
		text.WriteRune(defaultTable[septets[i]])
	}
	return text.String(), nil
}

func checkSeptets(septets []byte) error {
	if i := slices.IndexFunc(septets, func(b byte) bool { return b > maxSeptet }); i >= 0 {
		return fmt.Errorf("dcs: 0x%02X at offset %d is not a septet", septets[i], i)
	}
	return nil
}
