package imssim

import (
	"bufio"
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"net/textproto"
	"strconv"
	"strings"
)

var errSyntax = errors.New("not SIP")

// packet is a SIP request or response.
type packet struct {
	raw    []byte
	start  string // the first line
	header textproto.MIMEHeader
	body   []byte
	from   peer
}

// readPacket wants CRLF after each line (RFC 3261 7), and Content-Length even over UDP.
func readPacket(reader *bufio.Reader) (*packet, error) {
	var head []byte
	for !bytes.HasSuffix(head, []byte("\r\n\r\n")) {
		line, err := reader.ReadBytes('\n')
		if err != nil {
			return nil, err
		}
		if !bytes.HasSuffix(line, []byte("\r\n")) {
			return nil, fmt.Errorf("%w: no CR ends %q", errSyntax, line)
		}
		head = append(head, line...)
	}
	start, fields, _ := strings.Cut(string(head), "\r\n")
	header, err := textproto.NewReader(bufio.NewReader(strings.NewReader(fields))).ReadMIMEHeader()
	if err != nil {
		return nil, fmt.Errorf("%w: %w", errSyntax, err)
	}
	length, err := strconv.ParseUint(header.Get("Content-Length"), 10, 16)
	if err != nil {
		return nil, fmt.Errorf("%w: Content-Length of %q: %w", errSyntax, head, err)
	}
	body := make([]byte, length)
	_, err = io.ReadFull(reader, body)
	if err != nil {
		return nil, err
	}
	return &packet{raw: append(head, body...), start: start, header: header, body: body}, nil
}

// response copies the headers that RFC 3261 8.2.6.2 names.
func (request *packet) response(action Action) []byte {
	text := fmt.Appendf(nil, "SIP/2.0 %d %s\r\n", cmp.Or(action.Status, 200), cmp.Or(action.Reason, "Scripted"))
	for _, name := range []string{"Via", "From", "Call-ID", "CSeq"} {
		for _, value := range request.header.Values(name) {
			text = fmt.Appendf(text, "%s: %s\r\n", name, value)
		}
	}
	return fmt.Appendf(text, "To: %s;tag=phone\r\nContent-Length: 0\r\n\r\n", request.header.Get("To"))
}
