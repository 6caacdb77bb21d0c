// Package modemsim is a strict simulated GSM modem in PDU mode, after 3GPP TS
// 27.005 and 27.007, on loopback TCP or on a pseudo-terminal. The test fails if
// the client breaks the protocol. It shares no code with pushd's codecs.
//
// As in a real modem, settings, an open prompt and stored messages outlast a
// connection.
package modemsim

import (
	"cmp"
	"slices"
	"sync"
	"testing"
	"time"
)

// What the modem and its SIM say of themselves.
const (
	Manufacturer  = "Example Radio"
	Model         = "SIM-27005"
	IMEI          = "490154203237518"
	IMSI          = "001010123456789"
	Operator      = "Test Network"
	ServiceCentre = "+447700900000"
)

// Config describes a modem. With none, it is registered, takes every SMS and
// reports each as delivered.
type Config struct {
	Terminal bool // on a pseudo-terminal, behind a symbolic link that outlasts unplugging

	NoSIM           bool
	PIN             string // the SIM wants this after each power-up
	WrongPINs       int    // entered so far; after three the SIM wants its PUK
	NoServiceCentre bool

	Service      int    // of +CSMS, after power-up; with 1, each +CDS needs +CNMA
	ReportModes  []int  // the <ds> that +CNMI takes besides 0; by default 1 and 2
	ReportMemory string // where reports are stored; by default "SR", which otherwise does not exist

	StalePrompt bool          // an earlier client left AT+CMGS open
	Noise       []string      // unsolicited lines, which come before each part of each answer
	Latency     time.Duration // before each line that it writes

	// Answers has the whole answer to a command line, which then has no effect.
	Answers map[string]string
	// Script decides on each submit. It must not call the modem.
	Script func(Submit) Action
}

// Modem is a running simulator.
type Modem struct {
	t      testing.TB
	config Config
	addr   string // on TCP
	path   string // on a pseudo-terminal
	tasks  sync.WaitGroup

	mu sync.Mutex
	volatile
	port      *port // nil while nobody is connected
	unplug    func()
	offline   bool
	wrongPINs int
	centre    string
	reference byte
	memories  map[string]*memory
	commands  []string
	cutAt     int // a count of commands
	submits   []*Submit
	late      []*Submit // whose reports wait for Release
	due       []*Submit // whose reports the network is trying to hand over
}

// volatile is what a loss of power resets.
type volatile struct {
	input      []byte
	prompt     bool // after AT+CMGS
	length     int  // that AT+CMGS named
	busy       bool // with a submit that gets no answer
	echo       bool
	textMode   bool
	locked     bool
	errorMode  int // +CMEE
	service    int // +CSMS
	charset    string
	indicators [5]int    // +CNMI
	selected   [3]string // +CPMS
	awaitsAck  bool
}

// Start runs a modem until the test ends.
func Start(t testing.TB, config Config) *Modem {
	t.Helper()
	config.ReportMemory = cmp.Or(config.ReportMemory, "SR")
	if config.ReportModes == nil {
		config.ReportModes = []int{1, 2}
	}
	m := &Modem{t: t, config: config, wrongPINs: config.WrongPINs}
	m.memories = map[string]*memory{"SM": {}, "ME": {}}
	m.memories[config.ReportMemory] = &memory{}
	if !config.NoServiceCentre {
		m.centre = ServiceCentre
	}
	m.powerUp()
	m.prompt = config.StalePrompt
	if config.Terminal {
		m.path = t.TempDir() + "/modem"
	}
	t.Cleanup(m.tasks.Wait)
	if !config.Terminal {
		m.listen()
	}
	t.Cleanup(m.Unplug)
	m.Plug()
	return m
}

func (m *Modem) powerUp() {
	m.volatile = volatile{
		echo: true, textMode: true, locked: m.config.PIN != "", service: m.config.Service,
		charset: "GSM", selected: [3]string{"SM", "SM", "SM"},
	}
}

// Addr returns the modem's address as pushd takes it.
func (m *Modem) Addr() string {
	if m.config.Terminal {
		return "modem:" + m.path
	}
	return "modem://" + m.addr
}

// Path returns the symbolic link to the pseudo-terminal.
func (m *Modem) Path() string { return m.path }

// Commands returns the command lines so far.
func (m *Modem) Commands() []string {
	m.mu.Lock()
	defer m.mu.Unlock()
	return slices.Clone(m.commands)
}

// Say writes text to the client, if there is one.
func (m *Modem) Say(text string) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.write(text)
}

// SetAnswers replaces [Config.Answers].
func (m *Modem) SetAnswers(answers map[string]string) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.config.Answers = answers
}

// SetNoise replaces [Config.Noise].
func (m *Modem) SetNoise(lines ...string) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.config.Noise = lines
}

// SetRegistered loses the network, or finds it again.
func (m *Modem) SetRegistered(registered bool) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.offline = !registered
	m.handOverReports()
}

// Reboot resets the modem and leaves the connection open, as on a serial line.
func (m *Modem) Reboot() {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.powerUp()
	m.writeLine("RDY")
}

func (m *Modem) objectf(format string, args ...any) {
	m.t.Errorf("the modem objects: "+format, args...)
}
