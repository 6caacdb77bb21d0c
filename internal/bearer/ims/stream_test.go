package ims

import (
	"bufio"
	"bytes"
	"errors"
	"io"
	"strings"
	"testing"
	"testing/iotest"
)

func TestStreamGivesWholeMessagesHoweverTheyAreSplit(t *testing.T) {
	ack := strings.Replace(anAck, "Length: 2", "Length: 6", 1) + "\x41\x02\x00\x00"
	broken := strings.Replace(anAck, "CSeq: 1 MESSAGE", "CSeq: x", 1)
	unreadable := 0
	var cause error
	s := newStream(nil, func() { unreadable++ }, func(err error) { cause = err })
	s.reader.Reset(iotest.OneByteReader(strings.NewReader(ack + keepAlive + broken + "\r\n" + ack)))
	buffer := make([]byte, maxMessage)
	for _, want := range []string{ack, keepAlive, ack, ""} {
		n, err := s.Read(buffer)
		if string(buffer[:n]) != want || (err != nil) != (want == "") {
			t.Fatalf("got %q, %v; want %q", buffer[:n], err, want)
		}
	}
	if unreadable != 1 || !errors.Is(cause, io.EOF) {
		t.Errorf("%d were unreadable, and it ended with %v", unreadable, cause)
	}
}

func FuzzReadMessage(f *testing.F) {
	f.Add([]byte(anAck + anAck))
	f.Add([]byte("A\r\nl: 999999999\r\n\r\n"))
	f.Fuzz(func(t *testing.T, input []byte) {
		message, err := readMessage(bufio.NewReaderSize(bytes.NewReader(input), maxMessage))
		if err == nil && (len(message) > maxMessage || !bytes.Contains(input, message)) {
			t.Errorf("%q gives %q", input, message)
		}
	})
}
