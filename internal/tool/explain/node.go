package explain

import (
	"encoding/hex"
	"errors"
	"fmt"
	"strconv"
	"strings"
)

// node is a layer, with what is needed to write it again.
type node struct {
	Layer
	index   int // in the report
	octets  []byte
	editors []editor // one for each field; nil where it follows from others
	problem *Problem
	next    int // the offset after the last field at depth 0

	// inner is what the layer carries.
	inner []byte
	// header encodes a field that is added. Where it is nil, none can be added or removed.
	header func(name, value string) ([]byte, error)
	// seal mends the lengths of octets whose fields were edited, and puts inner in them.
	seal func(octets, inner []byte) ([]byte, error)
	// compile encodes edited XML.
	compile func(xml string) ([]byte, error)
}

// editor returns the octets that take the place of a field's old ones.
type editor func(old []byte, value string) ([]byte, error)

func newNode(kind, title string, octets []byte) *node {
	return &node{Layer: Layer{Kind: kind, Title: title, Fields: []Field{}}, octets: octets}
}

func (n *node) put(f Field, edit editor) {
	f.Name, f.Value = string([]rune(f.Name)), string([]rune(f.Value)) // as JSON will give them back
	n.Fields, n.editors = append(n.Fields, f), append(n.editors, edit)
}

// add puts a field after the last one. It does nothing from the problem on.
func (n *node) add(length int, name, value, meaning string, edit editor) bool {
	if n.problem != nil && n.next >= n.problem.Offset {
		return false
	}
	if left := len(n.octets) - n.next; length > left {
		n.fail(n.next, fmt.Sprintf("%s is cut short, at %d of %d octets", name, left, length))
		return false
	}
	n.put(Field{n.next, length, 0, name, value, meaning}, edit)
	n.next += length
	return true
}

func (n *node) rest() []byte { return n.octets[n.next:] }

// peek returns the next big-endian integer, or what is left of it.
func (n *node) peek(size int) uint64 { return bigEndian(n.rest()[:min(size, len(n.rest()))]) }

func bigEndian(octets []byte) (v uint64) {
	for _, octet := range octets {
		v = v<<8 | uint64(octet)
	}
	return v
}

func (n *node) addNumber(size int, name, meaning string) {
	n.add(size, name, strconv.FormatUint(n.peek(size), 10), meaning, editNumber)
}

func (n *node) addOctet(name string, meaning func(byte) string) byte {
	octet := byte(n.peek(1))
	n.add(1, name, fmt.Sprintf("0x%02X", octet), meaning(octet), editNumber)
	return octet
}

// addLength adds a number that encoding works out.
func (n *node) addLength(size int, name, unit string) int {
	length := n.peek(size)
	n.add(size, name, strconv.FormatUint(length, 10), unit, nil)
	return int(min(length, 1<<30))
}

// addInner adds the field that holds the next layer.
func (n *node) addInner(length int, name string) {
	if start := n.next; length > 0 && n.add(length, name, octetCount(length), "", nil) {
		n.inner = n.octets[start:n.next]
	}
}

func (n *node) fail(offset int, reason string) {
	if n.problem == nil {
		n.problem = &Problem{Offset: min(offset, len(n.octets)), Reason: reason}
	}
}

func parseNumber(value string, bits int) (uint64, error) {
	digits, base := value, 10
	if rest, ok := strings.CutPrefix(strings.ToLower(value), "0x"); ok {
		digits, base = rest, 16
	}
	v, err := strconv.ParseUint(digits, base, bits)
	if err != nil {
		return 0, fmt.Errorf("want a number from 0 to %d", ^uint64(0)>>(64-bits))
	}
	return v, nil
}

func editNumber(old []byte, value string) ([]byte, error) {
	v, err := parseNumber(value, 8*len(old))
	octets := make([]byte, len(old))
	for i := range octets {
		octets[len(octets)-1-i] = byte(v >> (8 * i))
	}
	return octets, err
}

func spaced(octets []byte) string { return fmt.Sprintf("% X", octets) }

func editHex(_ []byte, value string) ([]byte, error) {
	octets, err := hex.DecodeString(strings.ReplaceAll(value, " ", ""))
	if err != nil {
		return nil, errors.New("want hex, two digits for each octet")
	}
	return octets, nil
}

func editCString(_ []byte, value string) ([]byte, error) {
	if strings.ContainsRune(value, 0) {
		return nil, errors.New("a NUL would end it early")
	}
	return append([]byte(value), 0), nil
}
