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

// readLines calls each for every line that is not empty, until a read fails. A line may
// end in CR, LF or both.
func readLines(from io.Reader, each func(line string)) error {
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
		case octet == '\r' || octet == '\n':
			each(strings.TrimRight(string(line), " \t\x00"))
			line = line[:0]
		case len(line) < maxLine:
			line = append(line, octet)
		}
	}
}
