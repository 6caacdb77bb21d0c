package modemsim

import (
	"cmp"
	"fmt"
	"regexp"
	"strings"
)

const (
	ctrlZ  = 0x1A
	escape = 0x1B
	prompt = "\r\n> "
)

// Final results.
const (
	ok      = "OK"
	refused = "ERROR"
)

func cmsError(code int) string { return fmt.Sprint("+CMS ERROR: ", code) }

// cmeError has a code only after AT+CMEE (TS 27.007, 9.1).
func (m *Modem) cmeError(code int) string {
	if m.errorMode == 0 {
		return refused
	}
	return fmt.Sprint("+CME ERROR: ", code)
}

// receive takes what one read gave. The client cannot have seen an answer to
// any of it, so it may hold only one command.
func (m *Modem) receive(p *port, data []byte) {
	early := false
	for _, octet := range data {
		if m.port != p {
			return
		}
		if m.echo && octet != ctrlZ && octet != escape {
			m.write(string([]byte{octet}))
		}
		input := string(m.input)
		switch {
		case octet == escape:
			if m.prompt {
				m.answer(ok) // TS 27.005, 3.5.1
			}
			m.input, m.prompt, m.busy, early = nil, false, false, false
		case m.prompt && octet == ctrlZ:
			if early {
				m.objectf("a PDU came before the prompt")
			}
			m.input, m.prompt, early = nil, false, true
			m.submit(input)
		case m.prompt && octet == '\r':
			m.write(prompt)
		case octet == '\r':
			m.input = nil
			early = m.runLine(input, early)
		case octet != '\n':
			m.input = append(m.input, octet)
		}
	}
}

var commandLine = regexp.MustCompile(`(?i)AT(E[01]?|Z)?(.*)`)

// runLine reports whether the client must now wait for an answer. A bare AT
// may come at any time, since that is how a client finds out whether to wait.
func (m *Modem) runLine(input string, early bool) bool {
	match := commandLine.FindStringSubmatch(input)
	if match == nil {
		return early // V.250, 5.2.1: a line starts at its prefix
	}
	line, basic, extended := match[0], strings.ToUpper(match[1]), match[2]
	m.commands = append(m.commands, line)
	probe := basic == "" && extended == ""
	if (early || m.busy) && !probe {
		m.objectf("%q came while another command ran", line)
	}
	if m.busy {
		return true
	}
	answer, scripted := m.config.Answers[line]
	if !scripted {
		answer = m.runCommands(basic, extended)
	}
	if len(m.commands) == m.cutAt {
		m.cut()
	}
	m.answer(answer)
	m.handOverReports()
	return early || !probe
}

func (m *Modem) runCommands(basic, extended string) string {
	if basic != "" {
		m.echo = basic == "E1" || basic == "Z"
	}
	for command := range strings.SplitSeq(extended, ";") {
		name, arguments, _ := strings.Cut(command, "=")
		name = strings.ToUpper(name)
		switch arguments {
		case "":
		case "?":
			name += "=?"
		default:
			name += "="
		}
		result := m.run(name, strings.Split(strings.ReplaceAll(arguments, `"`, ""), ","))
		if result != ok {
			return cmp.Or(result, refused)
		}
	}
	return ok
}

// run returns the final result, or nothing for an unknown command.
func (m *Modem) run(name string, arguments []string) string {
	if smsCommand.MatchString(name) {
		return m.runSMS(name, arguments)
	}
	return m.runGeneral(name, arguments)
}

// answer writes one part of an answer, behind the noise.
func (m *Modem) answer(text string) {
	for _, line := range m.config.Noise {
		m.writeLine(line)
	}
	if text == prompt {
		m.write(prompt)
		return
	}
	m.writeLine(text)
}

// inform writes an information response, and returns the result that follows it.
func (m *Modem) inform(format string, args ...any) string {
	m.answer(fmt.Sprintf(format, args...))
	return ok
}
