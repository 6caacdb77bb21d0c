package modemsim

import (
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
)

// Message is a stored message.
type Message struct {
	Memory string
	Index  int    // from 1
	TPDU   []byte // nil in a free place
	Read   bool
}

type memory [30]Message

func (mem *memory) messages() []Message {
	return slices.DeleteFunc(slices.Clone(mem[:]), func(message Message) bool { return message.TPDU == nil })
}

// Store has the modem receive an SMS-DELIVER or SMS-STATUS-REPORT into a memory.
func (m *Modem) Store(memory string, tpdu []byte) {
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.full(memory) {
		m.t.Errorf("memory %s is full", memory)
		return
	}
	m.store(memory, tpdu)
}

// Stored returns what the memories hold, in the order of their names.
func (m *Modem) Stored() (messages []Message) {
	m.mu.Lock()
	defer m.mu.Unlock()
	for _, name := range slices.Sorted(maps.Keys(m.memories)) {
		messages = append(messages, m.memories[name].messages()...)
	}
	return messages
}

func (m *Modem) full(name string) bool { return len(m.memories[name].messages()) == len(memory{}) }

// store takes the first free place, so an index soon names another message.
func (m *Modem) store(name string, tpdu []byte) {
	mem := m.memories[name]
	i := slices.IndexFunc(mem[:], func(message Message) bool { return message.TPDU == nil })
	mem[i] = Message{Memory: name, Index: i + 1, TPDU: tpdu}
	switch isReport := tpdu[0]&typeMask == typeReport; {
	case isReport && m.reportMode() == reportStored:
		m.writeLine(fmt.Sprintf("+CDSI: %q,%d", name, i+1))
	case !isReport && m.indicators[1] == 1:
		m.writeLine(fmt.Sprintf("+CMTI: %q,%d", name, i+1))
	}
}

func (m *Modem) runStorage(name string, arguments []string) string {
	switch name {
	case "+CPMS=?":
		readable := strings.Join(slices.Sorted(maps.Keys(m.memories)), `","`)
		return m.inform(`+CPMS: ("%s"),("ME","SM"),("ME","SM")`, readable)
	case "+CPMS?":
		return m.describeMemories(true)
	case "+CPMS=":
		return m.selectMemories(arguments)
	case "+CMGL", "+CMGL=":
		return m.list(arguments[0])
	case "+CMGR=", "+CMGD=":
		return m.readOrDelete(name, arguments)
	}
	return ""
}

func (m *Modem) selectMemories(names []string) string {
	for i, name := range names {
		if m.memories[name] == nil || i > 0 && name == "SR" {
			return cmsError(302)
		}
	}
	copy(m.selected[:], names)
	return m.describeMemories(false)
}

func (m *Modem) describeMemories(named bool) string {
	var fields []string
	for _, name := range m.selected {
		if named {
			fields = append(fields, strconv.Quote(name))
		}
		fields = append(fields, fmt.Sprintf("%d,%d", len(m.memories[name].messages()), len(memory{})))
	}
	return m.inform("+CPMS: %s", strings.Join(fields, ","))
}

func (m *Modem) list(status string) string {
	mem := m.memories[m.selected[0]]
	var entries []string
	for _, message := range mem.messages() {
		if status == "4" || status == "1" && message.Read || (status == "0" || status == "") && !message.Read {
			entries = append(entries, fmt.Sprintf("+CMGL: %d,%s", message.Index, mem[message.Index-1].read()))
		}
	}
	if entries == nil {
		return ok
	}
	return m.inform("%s", strings.Join(entries, "\r\n"))
}

func (m *Modem) readOrDelete(name string, arguments []string) string {
	mem := m.memories[m.selected[0]]
	index, err := strconv.Atoi(arguments[0])
	switch {
	case err != nil || index < 1 || index > len(mem):
		return cmsError(321)
	case len(arguments) > 1 && arguments[1] != "0":
		m.objectf("AT%s%s is for more than one message", name, strings.Join(arguments, ","))
		return cmsError(303)
	case name == "+CMGD=":
		mem[index-1] = Message{}
		return ok
	case mem[index-1].TPDU == nil:
		return cmsError(321)
	}
	return m.inform("+CMGR: %s", mem[index-1].read())
}

// read returns what +CMGL and +CMGR have in common, and marks the message.
func (message *Message) read() string {
	status := either(message.Read, 1, 0)
	message.Read = true
	return fmt.Sprintf("%d,,%s", status, lengthAndPDU(message.TPDU))
}
