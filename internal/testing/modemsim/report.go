package modemsim

// The values of <ds> in +CNMI. With 0, reports are thrown away.
const (
	reportDirect = 1
	reportStored = 2
)

func (m *Modem) reportMode() int { return m.indicators[3] }

// Release lets the reports come that [Action.Late] has held back so far.
func (m *Modem) Release() {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.due, m.late = append(m.due, m.late...), nil
	m.handOverReports()
}

func (m *Modem) queueReport(s *Submit) {
	switch {
	case !s.Accepted || !s.WantsReport || s.Action.NoReport:
	case s.Action.Late:
		m.late = append(m.late, s)
	default:
		m.due = append(m.due, s)
		m.handOverReports()
	}
}

// handOverReports plays the network, which keeps a report until the modem can take it.
func (m *Modem) handOverReports() {
	for len(m.due) > 0 && m.takesReport() {
		s := m.due[0]
		m.due = m.due[1:]
		tpdu := statusReport(s.Number, s.Reference, s.To, s.Action.Status)
		switch {
		case m.reportMode() == reportStored:
			m.store(m.config.ReportMemory, tpdu)
			s.Reported = true
		case m.reportMode() == reportDirect && m.port != nil:
			m.writeLine("+CDS: " + lengthAndPDU(tpdu))
			s.Reported, m.awaitsAck = true, m.service == 1
		}
	}
}

func (m *Modem) takesReport() bool {
	noRoom := m.reportMode() == reportStored && m.full(m.config.ReportMemory)
	return m.unplug != nil && m.registered() && !m.awaitsAck && !noRoom
}
