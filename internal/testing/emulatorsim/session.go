package emulatorsim

import (
	"bufio"
	"cmp"
	"io"
	"net"
	"strings"
)

const (
	okay      = "OK\r\n"
	welcome   = "Android Console: type 'help' for a list of commands\r\n" + okay
	challenge = "Android Console: Authentication required\r\n" +
		"Android Console: type 'auth <auth_token>' to authenticate\r\n" +
		"Android Console: you can find your <auth_token> in \r\n" +
		"'/home/user/.emulator_console_auth_token'\r\n" + okay
	wrongToken = "KO: authentication token does not match ~/.emulator_console_auth_token\r\n"
)

// session is the state of one connection.
type session struct {
	*Console
	authenticated bool
	ended         bool
}

func (c *Console) serve(conn net.Conn) {
	defer conn.Close()
	s := &session{Console: c, authenticated: c.config.Token == ""}
	answer := challenge
	if s.authenticated {
		answer = welcome
	}
	lines := bufio.NewReader(conn)
	for !s.ended {
		if c.frozen.Load() {
			answer = ""
		}
		_, err := io.WriteString(conn, answer)
		if err != nil {
			return
		}
		line, err := lines.ReadString('\n')
		if err != nil {
			return
		}
		answer = s.execute(strings.TrimRight(line, "\r\n"))
	}
}

func (s *session) execute(command string) (answer string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.commands = append(s.commands, command)
	token, isAuth := strings.CutPrefix(command, "auth ")
	digits, isSegment := strings.CutPrefix(command, "sms pdu ")
	switch {
	case command == "ping":
		return "I am alive!\r\n" + okay
	case isAuth && token == s.config.Token:
		s.authenticated = true
		return welcome
	case isAuth:
		return wrongToken
	case isSegment && s.authenticated:
		return s.takeSegment(digits)
	default:
		return UnknownCommand
	}
}

func (s *session) takeSegment(digits string) (answer string) {
	segment, err := parseSegment(digits)
	if err != nil {
		s.t.Errorf("the emulator objects to %q: %v", digits, err)
		return BadPDU
	}
	segment.Number = len(s.segments) + 1
	if s.config.Script != nil {
		segment.Action = s.config.Script(segment)
	}
	s.segments = append(s.segments, segment)
	s.ended = segment.Action.Cut
	if segment.Action.Silent {
		return ""
	}
	return cmp.Or(segment.Action.Refusal, okay)
}
