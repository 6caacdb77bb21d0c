package modemsim

import (
	"cmp"
	"regexp"
	"strconv"
	"strings"
)

var smsCommand = regexp.MustCompile(`^\+(CMG[FSLRD]|CSMS|CSCA|CMMS|CNM[IA]|CPMS)`)

// runSMS has the commands of TS 27.005.
func (m *Modem) runSMS(name string, arguments []string) string {
	switch {
	case m.config.NoSIM:
		return cmsError(310)
	case m.blocked():
		return cmsError(316)
	case m.locked:
		return cmsError(311)
	}
	switch name {
	case "+CMGF=?":
		return m.inform("+CMGF: (0,1)")
	case "+CMGF=":
		m.textMode = arguments[0] != "0"
		return ok
	case "+CSMS?":
		return m.inform("+CSMS: %d,1,1,1", m.service)
	case "+CSMS=":
		result := choose(&m.service, arguments[0], 0, 1)
		if result != ok {
			return cmsError(303)
		}
		return m.inform("+CSMS: 1,1,1")
	case "+CSCA?":
		return m.inform("+CSCA: %q,%d", m.centre, either(m.centre == "", 129, 145))
	case "+CSCA=":
		m.centre = arguments[0]
		return ok
	case "+CMMS=":
		return choose(new(int), arguments[0], 0, 1, 2)
	case "+CNMI=?":
		modes := "0"
		for _, mode := range m.config.ReportModes {
			modes += "," + strconv.Itoa(mode)
		}
		return m.inform("+CNMI: (0-2),(0,1),(0),(%s),(0,1)", modes)
	case "+CNMI?":
		i := m.indicators
		return m.inform("+CNMI: %d,%d,%d,%d,%d", i[0], i[1], i[2], i[3], i[4])
	case "+CNMI=":
		return m.setIndicators(arguments)
	case "+CNMA", "+CNMA=":
		return m.acknowledge()
	case "+CMGS=":
		return m.openPrompt(arguments[0])
	}
	if m.textMode && strings.HasPrefix(name, "+CMG") && name != "+CMGD=" {
		return cmsError(302) // text mode is not simulated
	}
	return m.runStorage(name, arguments)
}

func (m *Modem) setIndicators(arguments []string) string {
	allowed := [5][]int{{0, 1, 2}, {0, 1}, {0}, append([]int{0}, m.config.ReportModes...), {0, 1}}
	if len(arguments) > len(allowed) {
		return refused
	}
	var indicators [5]int
	for i, argument := range arguments {
		result := choose(&indicators[i], cmp.Or(argument, "0"), allowed[i]...)
		if result != ok {
			return cmsError(303)
		}
	}
	m.indicators = indicators
	return ok
}

func (m *Modem) acknowledge() string {
	if !m.awaitsAck {
		m.objectf("AT+CNMA came with nothing to acknowledge")
		return cmsError(340)
	}
	m.awaitsAck = false
	return ok
}

func (m *Modem) openPrompt(length string) string {
	if m.textMode {
		m.objectf("AT+CMGS came in text mode")
		return cmsError(305)
	}
	var err error
	m.length, err = strconv.Atoi(length)
	if err != nil {
		m.objectf("AT+CMGS has no length: %v", err)
		return cmsError(304)
	}
	m.prompt = true
	return prompt
}
