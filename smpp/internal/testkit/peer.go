package testkit

import (
	"bytes"
	"encoding/binary"
	"errors"
	"io"
	"net"
	"os"
	"testing"
	"time"

	"github.com/pushd/pushd/internal/testing/fixture"
)

// Peer is one end of a link, worked PDU by PDU from literals that leave out only
// the command_length. It shares no code with what it tests.
type Peer struct {
	net.Conn
	t testing.TB
}

// NewPeer takes over conn until the test ends.
func NewPeer(t testing.TB, conn net.Conn) *Peer {
	t.Cleanup(func() { conn.Close() })
	Must(t, conn.SetDeadline(time.Now().Add(Timeout)))
	return &Peer{Conn: conn, t: t}
}

// PDU puts the command_length in front of a literal.
func PDU(literal string) []byte {
	rest := fixture.Octets(literal)
	return append(binary.BigEndian.AppendUint32(nil, uint32(4+len(rest))), rest...)
}

// Send sends PDUs in one write.
func (p *Peer) Send(literals ...string) {
	p.t.Helper()
	var octets []byte
	for _, literal := range literals {
		octets = append(octets, PDU(literal)...)
	}
	_, err := p.Write(octets)
	Must(p.t, err)
}

// Next reads a PDU.
func (p *Peer) Next() []byte {
	p.t.Helper()
	pdu := make([]byte, 4)
	_, err := io.ReadFull(p, pdu)
	Must(p.t, err)
	pdu = append(pdu, make([]byte, binary.BigEndian.Uint32(pdu)-4)...)
	_, err = io.ReadFull(p, pdu[4:])
	Must(p.t, err)
	return pdu
}

// Expect reads a PDU, which must be the one given.
func (p *Peer) Expect(literal string) {
	p.t.Helper()
	if got, want := p.Next(), PDU(literal); !bytes.Equal(got, want) {
		p.t.Fatalf("read  % X\nwant % X", got, want)
	}
}

// ExpectQuiet shows by an enquire_link that the other end has handled all that
// was sent, and had nothing more to say.
func (p *Peer) ExpectQuiet() {
	p.t.Helper()
	p.Send("00000015 00000000 00007777")
	p.Expect("80000015 00000000 00007777")
}

// ExpectClosed requires that the other end hangs up without another octet.
func (p *Peer) ExpectClosed() {
	p.t.Helper()
	if rest, err := io.ReadAll(p); len(rest) > 0 || errors.Is(err, os.ErrDeadlineExceeded) {
		p.t.Fatalf("read % X and %v, want the link closed", rest, err)
	}
}
