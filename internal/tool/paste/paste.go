// Package paste finds the octets in what people paste: hex, dumps, base64,
// percent-encoding, string literals, a modem's reply, or the octets themselves.
package paste

import (
	"errors"
	"fmt"
	"slices"
	"strings"
)

// MaxSize bounds the input, in octets. It leaves room for a dump of a 2 MiB PDU.
const MaxSize = 10 << 20

// Octets is what was pasted.
type Octets struct {
	// Form says how it was written, such as "hex" or "base64".
	Form string
	// Splits lists the ways to divide it into PDUs, the finest first. There are
	// several where a line break may either end a PDU or wrap one.
	Splits [][][]byte
}

// FormModem is the Form of a modem's dialogue, which holds only TPDUs.
const FormModem = "modem dialogue"

var errEmpty = errors.New("the input is empty")

// line is a line of text that is not blank.
type line struct {
	number   int
	text     string
	afterGap bool
}

func (l line) errorf(format, detail string) error {
	return fmt.Errorf("line %d: %s", l.number, fmt.Sprintf(format, detail))
}

// Read finds the octets in input. An error says why it is unreadable or ambiguous.
func Read(input []byte) (Octets, error) {
	if len(input) > MaxSize {
		return Octets{}, fmt.Errorf("the input is larger than %d MiB", MaxSize>>20)
	}
	text, isText := Text(input)
	if !isText {
		return Octets{"binary", [][][]byte{{input}}}, nil
	}
	lines := splitLines(text)
	if len(lines) == 0 {
		return Octets{}, errEmpty
	}
	form, read := formOf(lines)
	splits, err := read(lines)
	if err != nil {
		return Octets{}, err
	}
	for i := range splits {
		splits[i] = slices.DeleteFunc(splits[i], func(pdu []byte) bool { return len(pdu) == 0 })
		if len(splits[i]) == 0 {
			return Octets{}, fmt.Errorf("the input reads as %s, but holds no octets", form)
		}
	}
	return Octets{form, splits}, nil
}

func formOf(lines []line) (name string, read func([]line) ([][][]byte, error)) {
	has := func(match func(string) bool) bool {
		return slices.ContainsFunc(lines, func(l line) bool { return match(l.text) })
	}
	switch {
	case isDump(lines):
		return "hex dump", readDump
	case has(modemMarker.MatchString):
		return FormModem, readModem
	case has(percentEscape.MatchString):
		return "percent-encoding", readPercent
	case has(func(s string) bool { return strings.Contains(s, `\x`) }):
		return "string literal", readLiteral
	case isBase64(lines):
		return "base64", readBase64
	default:
		return "hex", readHex
	}
}

func splitLines(text string) (lines []line) {
	gap := false
	for i, s := range strings.Split(text, "\n") {
		s = strings.TrimSpace(s)
		if s == "" || s[0] == '#' || strings.HasPrefix(s, "```") {
			gap = true
			continue
		}
		lines, gap = append(lines, line{i + 1, s, gap}), false
	}
	return lines
}

// splitsOf decodes the lines one by one, by paragraph and as a whole, and keeps
// each way that works. If none does, the error is that of the first.
func splitsOf(lines []line, decode func(text string) ([]byte, error)) (splits [][][]byte, first error) {
	tried := 0
	for _, starts := range []func(line) bool{
		func(line) bool { return true },
		func(l line) bool { return l.afterGap },
		func(line) bool { return false },
	} {
		var groups [][]line
		for i, l := range lines {
			if i == 0 || starts(l) {
				groups = append(groups, nil)
			}
			groups[len(groups)-1] = append(groups[len(groups)-1], l)
		}
		if len(groups) == tried {
			continue
		}
		tried = len(groups)
		if pdus, err := decodeGroups(groups, decode); err == nil {
			splits = append(splits, pdus)
		} else if first == nil {
			first = err
		}
	}
	if len(splits) > 0 {
		return splits, nil
	}
	return nil, first
}

func decodeGroups(groups [][]line, decode func(string) ([]byte, error)) (pdus [][]byte, err error) {
	for _, group := range groups {
		var text strings.Builder
		for _, l := range group {
			text.WriteString(l.text)
		}
		pdu, err := decode(text.String())
		if err != nil {
			return nil, fmt.Errorf("line %d: %w", group[0].number, err)
		}
		pdus = append(pdus, pdu)
	}
	return pdus, nil
}
