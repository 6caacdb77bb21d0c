// Package smstext codes text for short messages (TS 23.038), and divides it into
// segments. Its errors never quote the text.
package smstext

import (
	"encoding/binary"
	"errors"
	"fmt"
	"unicode/utf16"
	"unicode/utf8"

	"github.com/pushd/pushd/dcs"
)

// MediaType is what events call a text.
const MediaType = "text/plain"

// Codings of TS 23.038 clause 4. Those with a class have it in their low bits.
const (
	codingDefault      = 0x00
	codingUCS2         = 0x08
	codingClass        = 0x10
	codingClassUCS2    = 0x18
	codingMessageClass = 0xF0
	classBits          = 0x03
)

// Text is a whole message, or one segment's share of it.
type Text struct {
	Coding byte
	// Data is UTF-16, or the default alphabet with one septet to an octet, as SMPP has it.
	Data []byte
}

// CheckCoding refuses a coding that is not for plain text.
func CheckCoding(coding byte) error {
	group := coding &^ classBits
	if coding == codingDefault || coding == codingUCS2 || group == codingClass || group == codingClassUCS2 || group == codingMessageClass {
		return nil
	}
	return fmt.Errorf("0x%02X is not a coding for text; use 0x08 for UCS-2, or 0x10 to 0x13, 0x18 to 0x1B or 0xF0 to 0xF3 for a class", coding)
}

// Encode takes UTF-8. A coding of the default alphabet gives way to UCS-2, of the same
// class, where the text does not fit that alphabet.
func Encode(text []byte, coding byte) (Text, error) {
	err := errors.Join(CheckCoding(coding), checkUTF8(text))
	if err != nil {
		return Text{}, err
	}
	if (Text{Coding: coding}).InSeptets() {
		septets, err := dcs.EncodeGSM7(string(text))
		if err == nil {
			return Text{coding, septets}, nil
		}
		coding = asUCS2(coding)
	}
	var data []byte
	for _, unit := range utf16.Encode([]rune(string(text))) {
		data = binary.BigEndian.AppendUint16(data, unit)
	}
	return Text{coding, data}, nil
}

func checkUTF8(text []byte) error {
	if len(text) == 0 {
		return errors.New("the text is empty")
	}
	for offset := 0; offset < len(text); {
		r, size := utf8.DecodeRune(text[offset:])
		if r == utf8.RuneError && size == 1 {
			return fmt.Errorf("the text is not UTF-8 at offset %d", offset)
		}
		offset += size
	}
	return nil
}

func asUCS2(coding byte) byte {
	if coding == codingDefault {
		return codingUCS2
	}
	return codingClassUCS2 | coding&classBits
}

// InSeptets reports whether the text is in the default alphabet.
func (t Text) InSeptets() bool { return dcs.DecodeSMS(t.Coding).Alphabet == dcs.GSM7 }

// Decode returns the text as a handset shows it.
func (t Text) Decode() (string, error) {
	err := CheckCoding(t.Coding)
	if err != nil {
		return "", err
	}
	if t.InSeptets() {
		return dcs.DecodeGSM7(t.Data)
	}
	if len(t.Data)%2 != 0 {
		return "", fmt.Errorf("UCS-2 text cannot have an odd length, such as %d octets", len(t.Data))
	}
	units := make([]uint16, len(t.Data)/2)
	for i := range units {
		units[i] = binary.BigEndian.Uint16(t.Data[2*i:])
	}
	return string(utf16.Decode(units)), nil
}
