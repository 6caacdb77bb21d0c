//go:build !unix

package modemsim

func (m *Modem) openTerminal() { m.t.Skip("this system has no pseudo-terminals") }
