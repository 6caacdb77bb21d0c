package wire

import (
	"bufio"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
)

// MaxFrame is the longest PDU read or written: the largest message_payload,
// and 8 KiB for everything else.
const MaxFrame = 72 << 10

// ErrFraming means that a command_length is impossible, after which nothing
// says where the next PDU starts.
var ErrFraming = errors.New("impossible command_length")

// ErrTLSRecord comes with [ErrFraming] where the peer speaks TLS.
var ErrTLSRecord = errors.New("the octets are a TLS record")

func isTLSRecord(prefix []byte) bool {
	const alert, handshake, majorVersion = 21, 22, 3
	return (prefix[0] == alert || prefix[0] == handshake) && prefix[1] == majorVersion
}

// Frame is one PDU as read.
type Frame struct {
	Header
	Raw []byte // header and body
}

// Body returns the octets after the header.
func (f Frame) Body() []byte { return f.Raw[HeaderLen:] }

// FrameReader cuts a stream into PDUs inside one buffer of MaxFrame octets.
type FrameReader struct {
	in *bufio.Reader
}

// NewFrameReader returns a reader of the PDUs in r.
func NewFrameReader(r io.Reader) *FrameReader {
	return &FrameReader{in: bufio.NewReaderSize(r, MaxFrame)}
}

// Next returns the next PDU, whose octets are valid until the following call.
// The error is io.EOF only where the stream ends between PDUs.
func (r *FrameReader) Next() (Frame, error) {
	prefix, err := r.peek(4)
	if err != nil {
		return Frame{}, err
	}
	length := binary.BigEndian.Uint32(prefix)
	if isTLSRecord(prefix) {
		return Frame{}, fmt.Errorf("%w: %w", ErrFraming, ErrTLSRecord)
	}
	if length < HeaderLen || length > MaxFrame {
		return Frame{}, fmt.Errorf("%w %d (octets %q), want %d to %d", ErrFraming, length, prefix, HeaderLen, MaxFrame)
	}
	raw, err := r.peek(int(length))
	if err != nil {
		return Frame{}, err
	}
	_, err = r.in.Discard(len(raw))
	return Frame{Header: ParseHeader(raw), Raw: raw}, err
}

// Buffered reports whether the next PDU has already been read whole.
func (r *FrameReader) Buffered() bool {
	held, _ := r.in.Peek(r.in.Buffered())
	return len(held) >= HeaderLen && binary.BigEndian.Uint32(held) <= uint32(len(held))
}

func (r *FrameReader) peek(n int) ([]byte, error) {
	octets, err := r.in.Peek(n)
	if len(octets) > 0 && errors.Is(err, io.EOF) {
		err = io.ErrUnexpectedEOF
	}
	return octets, err
}
