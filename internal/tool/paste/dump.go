package paste

import (
	"encoding/hex"
	"fmt"
	"regexp"
	"strconv"
	"strings"
)

var (
	// dumpStart is an offset and an octet. Without a colon, only groups of two
	// digits tell the offset from data.
	dumpStart = regexp.MustCompile(`^(?i)(?:0x)?(?:[0-9a-f]{4,8}:\s+[0-9a-f]{2}|(?:0{4,8}\s+|[0-9a-f]{3,7}0\s\s+)[0-9a-f]{2}\s+[0-9a-f]{2}(?:\s|$))`)
	dumpRow   = regexp.MustCompile(`^(?i)(?:0x)?([0-9a-f]{4,8})(:?)(\s.*)?$`)
	dumpGroup = regexp.MustCompile(`^(\s+)((?:[0-9a-fA-F]{2})+)(?:\s|$)`)
	// swappedWords is the default output of hexdump and od.
	swappedWords = regexp.MustCompile(`^0{7}(?: [0-9a-f]{4,6})+$`)
)

// isDump allows for a title or a command above the first row.
func isDump(lines []line) bool {
	for _, l := range lines[:min(len(lines), 3)] {
		if dumpStart.MatchString(l.text) || swappedWords.MatchString(l.text) {
			return true
		}
	}
	return false
}

// readDump reads xxd, hexdump -C, od -Ax -tx1, tcpdump and Wireshark. An offset
// that starts again begins another PDU.
func readDump(lines []line) ([][][]byte, error) {
	var (
		pdus     [][]byte
		previous []byte
		base     int
		last     int
		repeats  bool
		total    int
	)
	for _, l := range lines {
		if swappedWords.MatchString(l.text) {
			return nil, l.errorf("%s, whose byte order is unknown; use hexdump -C or xxd", "this is a dump of 16-bit words")
		}
		row := dumpRow.FindStringSubmatch(l.text)
		if row == nil {
			repeats = l.text == "*"
			continue // a title
		}
		parsed, _ := strconv.ParseInt(row[1], 16, 32) // saturates
		offset := int(parsed)
		if len(pdus) == 0 || offset == 0 {
			pdus, base, last, previous = append(pdus, nil), offset, offset, nil
		}
		pdu := pdus[len(pdus)-1]
		for ; repeats && len(previous) > 0 && base+len(pdu) < offset && total < MaxSize; total += len(previous) {
			pdu = append(pdu, previous...)
		}
		if base+len(pdu) < offset || offset < last || offset == last && previous != nil {
			return nil, l.errorf("%s; a row is missing, repeated or damaged", fmt.Sprintf("the offset is %s, but the rows above end at %x", row[1], base+len(pdu)))
		}
		previous, last, repeats = rowOctets(row[3], row[2] == ":"), offset, false
		// Cutting at the offset drops text that looked like hex in the row above.
		pdus[len(pdus)-1] = append(pdu[:offset-base], previous...)
	}
	return [][][]byte{pdus}, nil
}

// rowOctets stops at the column of text, which a wider gap sets apart.
func rowOctets(row string, afterColon bool) (octets []byte) {
	row = strings.ReplaceAll(row, "\t", "   ")
	for {
		group := dumpGroup.FindStringSubmatch(row)
		if group == nil {
			return octets
		}
		midRow := len(group[1]) == 2 && len(octets) == 8 && len(group[2]) == 2 && !afterColon
		if len(octets) > 0 && len(group[1]) > 1 && !midRow {
			return octets
		}
		octets, _ = hex.AppendDecode(octets, []byte(group[2]))
		row = row[len(group[1])+len(group[2]):]
	}
}
