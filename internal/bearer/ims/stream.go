package ims

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"net"
	"regexp"
	"strconv"
	"sync"
	"time"

	"github.com/emiago/sipgo/sip"
)

const (
	// maxMessage is far more than an SMS and its headers take, and fits sipgo's buffer.
	maxMessage   = 16 << 10
	writeTimeout = 10 * time.Second
)

// stream is a TCP connection that gives sipgo one whole message at a time. sipgo drops a
// read that holds only zero octets, as the end of an RP-ACK does, and hangs up on a message
// that it cannot parse.
type stream struct {
	net.Conn
	reader     *bufio.Reader
	unreadable func()
	ended      func(cause error)
	endOnce    sync.Once
}

func newStream(conn net.Conn, unreadable func(), ended func(cause error)) *stream {
	return &stream{Conn: conn, reader: bufio.NewReaderSize(conn, maxMessage), unreadable: unreadable, ended: ended}
}

func (s *stream) Read(into []byte) (int, error) {
	for {
		message, err := readMessage(s.reader)
		if err != nil {
			s.end(err)
			return 0, err
		}
		if string(message) == keepAlive {
			return copy(into, message), nil
		}
		_, err = sip.ParseMessage(message)
		if err == nil {
			return copy(into, message), nil
		}
		s.unreadable()
	}
}

// keepAlive is from RFC 5626 3.5.1. sipgo answers it.
const keepAlive = "\r\n\r\n"

var (
	contentLength = regexp.MustCompile(`(?im)^(?:Content-Length|l)[ \t]*:\s*(\d{1,9})[ \t]*\r?$`)
	errTooLong    = fmt.Errorf("a SIP message is longer than %d octets", maxMessage)
)

// readMessage finds a message's end as RFC 3261 18.3 says.
func readMessage(reader *bufio.Reader) ([]byte, error) {
	var message []byte
	for !bytes.HasSuffix(message, []byte("\r\n\r\n")) {
		line, err := reader.ReadSlice('\n')
		message = append(message, line...)
		if errors.Is(err, bufio.ErrBufferFull) || len(message) > maxMessage {
			return nil, errTooLong
		}
		if err != nil {
			return nil, err
		}
	}
	if string(message) == keepAlive {
		return message, nil
	}
	message = bytes.TrimLeft(message, "\r\n")
	length := contentLength.FindSubmatch(message)
	if length == nil {
		return nil, errors.New("a SIP message has no Content-Length")
	}
	size, err := strconv.Atoi(string(length[1]))
	if err != nil || len(message)+size > maxMessage {
		return nil, errTooLong
	}
	body := make([]byte, size)
	_, err = io.ReadFull(reader, body)
	return append(message, body...), err
}

func (s *stream) Write(data []byte) (int, error) {
	err := s.SetWriteDeadline(time.Now().Add(writeTimeout))
	if err != nil {
		return 0, err
	}
	n, err := s.Conn.Write(data)
	if err != nil {
		s.end(err)
		return n, errors.Join(err, s.Close())
	}
	return n, nil
}

func (s *stream) Close() error {
	s.end(net.ErrClosed)
	return s.Conn.Close()
}

func (s *stream) end(cause error) { s.endOnce.Do(func() { s.ended(cause) }) }
