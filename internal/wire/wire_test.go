package wire

import (
	"bytes"
	"errors"
	"io"
	"net"
	"os"
	"testing"
	"testing/iotest"
	"testing/synctest"
	"time"

	"github.com/pushd/pushd/internal/testing/fixture"
)

func TestMain(m *testing.M) { fixture.Main(m) }

func TestFrameReaderErrors(t *testing.T) {
	tests := []struct {
		name, stream string
		want         error
	}{
		{"end between PDUs", "", io.EOF},
		{"end in the length", "0000", io.ErrUnexpectedEOF},
		{"end in the body", "00000012 80000004 00000000 00000001 41", io.ErrUnexpectedEOF},
		{"shorter than a header", "0000000F", ErrFraming},
		{"the longest frame, cut", "00012000", io.ErrUnexpectedEOF},
		{"one past the limit", "00012001", ErrFraming},
		{"four gigabytes", "FFFFFFFF", ErrFraming},
	}
	for _, tt := range tests {
		t.Run(tt.name, func(t *testing.T) {
			if _, err := NewFrameReader(bytes.NewReader(fixture.Octets(tt.stream))).Next(); !errors.Is(err, tt.want) {
				t.Errorf("got %v, want %v", err, tt.want)
			}
		})
	}
}

func TestLongestFrameArrivesOctetByOctet(t *testing.T) {
	h := Header{Command: DeliverSM, Status: 7, Sequence: 9}
	body := bytes.Repeat([]byte{0xAB}, MaxFrame-HeaderLen)
	frames := NewFrameReader(iotest.OneByteReader(bytes.NewReader(AppendPDU(AppendPDU(nil, h, nil), h, body))))
	for _, want := range [][]byte{nil, body} {
		frame, err := frames.Next()
		if err != nil || frame.Header != h || !bytes.Equal(frame.Body(), want) {
			t.Fatalf("got %+v in %d octets, %v", frame.Header, len(frame.Raw), err)
		}
	}
}

func TestOutboxCoalescesWhatQueuesDuringAWrite(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		near, far := net.Pipe() // each read sees at most one write
		out := NewOutbox()
		result := make(chan error)
		go func() { result <- out.Run(near, time.Second) }()
		start := time.Now()

		out.Send(Header{Command: EnquireLink, Sequence: 1}, nil)
		synctest.Wait()
		for range 10 {
			out.Send(Header{Command: EnquireLink, Sequence: 2}, nil)
		}
		out.Close()
		out.SendRaw([]byte("too late"))
		for _, want := range []int{HeaderLen, 10 * HeaderLen} {
			if n, err := far.Read(make([]byte, 1000)); n != want {
				t.Fatalf("a write of %d octets (%v), want %d", n, err, want)
			}
		}
		if err := <-result; err != nil || time.Since(start) != 0 {
			t.Errorf("Run gave %v after %v, want nil with no delay", err, time.Since(start))
		}
	})
}

func TestOutboxHoldsBackTheReaderUntilTheWriteTimesOut(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		near, _ := net.Pipe()
		out := NewOutbox()
		result := make(chan error)
		go func() { result <- out.Run(near, time.Second) }()
		start := time.Now()

		out.SendRaw([]byte{1})
		synctest.Wait()
		out.SendRaw(make([]byte, congested+1))
		out.WaitForRoom()
		waited := time.Since(start)
		if err := <-result; !errors.Is(err, os.ErrDeadlineExceeded) || waited != time.Second {
			t.Errorf("got %v after %v", err, waited)
		}
	})
}

func FuzzFrameReader(f *testing.F) {
	f.Add(fixture.Octets("00000010 00000015 00000000 00000001 00000012 80000004 00000000 00000002 4100"))
	f.Fuzz(func(t *testing.T, stream []byte) {
		frames := NewFrameReader(bytes.NewReader(stream))
		var again []byte
		for frame, err := frames.Next(); err == nil; frame, err = frames.Next() {
			again = AppendPDU(again, frame.Header, frame.Body())
		}
		if !bytes.HasPrefix(stream, again) {
			t.Errorf("the frames encode as % X", again)
		}
	})
}

func FuzzParseBind(f *testing.F) {
	f.Add(fixture.Octets("'esme' 00 'secret' 00 'WAP' 00 34 00 00 00"))
	f.Fuzz(func(t *testing.T, body []byte) {
		bind, err := ParseBind(body)
		if err != nil {
			return
		}
		if again, err := ParseBind(bind.Append(nil)); err != nil || again != bind {
			t.Errorf("%+v came back as %+v, %v", bind, again, err)
		}
	})
}
