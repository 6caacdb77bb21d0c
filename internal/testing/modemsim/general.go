package modemsim

import (
	"slices"
	"strconv"
)

const pinAttempts = 3

// runGeneral has the commands of TS 27.007.
func (m *Modem) runGeneral(name string, arguments []string) string {
	switch name {
	case "", "+CFUN=", "+CREG=":
		return ok
	case "+CGMI":
		return m.inform(Manufacturer)
	case "+CGMM":
		return m.inform(Model)
	case "+CGMR":
		return m.inform("1.0")
	case "+CGSN":
		return m.inform(IMEI)
	case "+CMEE=":
		return choose(&m.errorMode, arguments[0], 0, 1, 2)
	case "+CSCS?":
		return m.inform("+CSCS: %q", m.charset)
	case "+CSCS=?":
		return m.inform(`+CSCS: ("GSM","IRA")`)
	case "+CSCS=":
		if arguments[0] != "GSM" && arguments[0] != "IRA" {
			return m.cmeError(4)
		}
		m.charset = arguments[0]
		return ok
	case "+CREG?", "+CEREG?":
		return m.inform("%s: 0,%d", name[:len(name)-1], either(m.registered(), 1, 2))
	case "+CSQ":
		return m.inform("+CSQ: %d,99", either(m.offline, 99, 20))
	case "+COPS?":
		return m.inform("+COPS: 0%s", either(m.registered(), `,0,"`+Operator+`",7`, ""))
	case "+CIMI", "+CPIN?", "+CPIN=", "+CPINR", "+CPINR=":
		return m.runSIM(name, arguments)
	}
	return ""
}

func (m *Modem) runSIM(name string, arguments []string) string {
	switch {
	case m.config.NoSIM:
		return m.cmeError(10)
	case name == "+CPINR" || name == "+CPINR=": // 8.65
		return m.inform("+CPINR: SIM PIN,%d,%d", pinAttempts-m.wrongPINs, pinAttempts)
	case name == "+CPIN?":
		return m.inform("+CPIN: %s", either(m.blocked(), "SIM PUK", either(m.locked, "SIM PIN", "READY")))
	case m.blocked():
		return m.cmeError(12)
	case name == "+CPIN=":
		return m.enterPIN(arguments[0])
	case m.locked:
		return m.cmeError(11)
	}
	return m.inform(IMSI)
}

func (m *Modem) enterPIN(pin string) string {
	if !m.locked {
		return m.cmeError(3)
	}
	if pin != m.config.PIN {
		m.wrongPINs++
		return m.cmeError(16)
	}
	m.locked, m.wrongPINs = false, 0
	return ok
}

func (m *Modem) blocked() bool { return m.wrongPINs >= pinAttempts }

func (m *Modem) registered() bool {
	return !m.offline && !m.config.NoSIM && !m.locked && !m.blocked()
}

// choose sets a numeric parameter, if the argument is one of its values.
func choose(parameter *int, argument string, values ...int) string {
	value, err := strconv.Atoi(argument)
	if err != nil || !slices.Contains(values, value) {
		return refused
	}
	*parameter = value
	return ok
}

func either[T int | string](condition bool, yes, no T) T {
	if condition {
		return yes
	}
	return no
}
