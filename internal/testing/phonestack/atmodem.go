package phonestack

import (
	"bufio"
	"io"
	"net"
	"strings"
	"testing"
	"time"

	"github.com/pushd/pushd/internal/testing/rig"
)

const atOK = "\r\nOK\r\n"

// atAnswers is the least that makes oFono take messages, by the command's prefix.
// The first match counts.
var atAnswers = []struct{ prefix, answer string }{
	{"AT+CPIN?", "\r\n+CPIN: READY\r\n" + atOK},
	{"AT+SIMSTATE?", "\r\n+SIMSTATE: 1\r\n" + atOK},
	{"AT+CIMI", "\r\n001010123456789\r\n" + atOK},
	{"AT+CGSN", "\r\n123456789012347\r\n" + atOK},
	{"AT+CRSM", "\r\n+CRSM: 106,130\r\n" + atOK}, // the SIM has no such file
	{"AT+CSMS=?", "\r\n+CSMS: (0)\r\n" + atOK},
	{"AT+CSMS=", "\r\n+CSMS: 1,1,1\r\n" + atOK},
	{"AT+CSMS?", "\r\n+CSMS: 0,1,1,1\r\n" + atOK},
	{"AT+CMGF=?", "\r\n+CMGF: (0)\r\n" + atOK},
	{"AT+CPMS=?", "\r\n+CPMS: (\"ME\"),(\"ME\"),(\"ME\")\r\n" + atOK},
	{"AT+CNMI=?", "\r\n+CNMI: (0-2),(0-3),(0,2),(0-2),(0,1)\r\n" + atOK},
	{"AT+CMGF=", atOK},
	{"AT+CPMS=", atOK},
	{"AT+CNMI=", atOK},
	{"AT+CFUN=", atOK},
	{"AT+CSCS=", atOK},
	{"AT+CMGL=", atOK},
	{"AT+CNMA", atOK},
}

// atModem is the phone's own modem, which oFono reaches over TCP.
type atModem struct {
	t        testing.TB
	listener *net.TCPListener
}

func listenAsModem(t testing.TB) atModem {
	t.Helper()
	listener, err := net.ListenTCP("tcp", &net.TCPAddr{IP: net.IPv4(127, 0, 0, 1)})
	rig.Must(t, err)
	t.Cleanup(func() { listener.Close() })
	return atModem{t, listener}
}

func (m atModem) port() int { return m.listener.Addr().(*net.TCPAddr).Port }

// accept returns oFono's connection, whose commands are answered from then on.
func (m atModem) accept() net.Conn {
	m.t.Helper()
	rig.Must(m.t, m.listener.SetDeadline(time.Now().Add(rig.Timeout)))
	conn, err := m.listener.Accept()
	rig.Must(m.t, err)
	m.t.Cleanup(func() { conn.Close() })
	go answerCommands(conn)
	return conn
}

func answerCommands(conn net.Conn) {
	commands := bufio.NewReader(conn)
	for {
		command, err := commands.ReadString('\r')
		if err != nil {
			return
		}
		_, err = io.WriteString(conn, answerTo(command))
		if err != nil {
			return
		}
	}
}

func answerTo(command string) string {
	for _, known := range atAnswers {
		if strings.HasPrefix(command, known.prefix) {
			return known.answer
		}
	}
	return "\r\nERROR\r\n"
}
