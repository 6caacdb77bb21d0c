package dialogue

import (
	"bufio"
	"io"
	"strings"
)

const (
	// Prompt is the line that stands for a modem's "> ", which has no line end.
	Prompt = ">"
	// maxLine is more than the longest PDU takes in hex. The rest of a line is dropped.
	maxLine = 1024
)

// LineEnds is the characters of which any ends a line.
type LineEnds string

// The line ends of each kind of device. A modem echoes a command with its lone CR.
const (
	OfModem   LineEnds = "\r\n"
	OfConsole LineEnds = "\n"
)

// readLines calls each for every line that is not empty, until a read fails.
func readLines(from io.Reader, ends LineEnds, each func(line string)) error {
	reader := bufio.NewReader(from)
	line := make([]byte, 0, maxLine)
	for {
		octet, err := reader.ReadByte()
		switch {
		case err != nil:
			return err
		case len(line) == 0 && (octet <= ' ' || octet == 0xFF): // also noise, and the echo of ESC
		case len(line) == 0 && octet == Prompt[0]:
			each(Prompt)
		case strings.IndexByte(string(ends), octet) >= 0:
			each(strings.TrimRight(string(line), " \t\r\x00"))
			line = line[:0]
		case len(line) < maxLine:
			line = append(line, octet)
		}
	}
}
