package modemsim

import (
	"io"
	"net"
	"time"
)

// port is one client's connection. Its output is queued, so that a client that
// does not read holds nothing up.
type port struct {
	output chan string
}

// connect makes w the modem's client, in place of any other. It calls closed
// once the client is dropped and all is written.
func (m *Modem) connect(w io.Writer, closed func()) *port {
	m.disconnect()
	p := &port{output: make(chan string, 1<<12)}
	m.port = p
	m.tasks.Go(func() {
		defer closed()
		for text := range p.output {
			if len(text) > 1 { // or it is an echo
				time.Sleep(m.config.Latency)
			}
			if _, err := io.WriteString(w, text); err != nil {
				return // the reader notices too
			}
		}
	})
	return p
}

func (m *Modem) disconnect() {
	if m.port == nil {
		return
	}
	close(m.port.output)
	m.port, m.busy = nil, false
	if m.awaitsAck { // TS 27.005, 3.4.4: without +CNMA the modem stops routing
		m.awaitsAck, m.indicators = false, [5]int{}
	}
}

// serve reads from a client until it leaves or is dropped.
func (m *Modem) serve(p *port, r io.Reader) {
	buffer := make([]byte, 4096)
	for connected := true; connected; {
		n, err := r.Read(buffer)
		m.mu.Lock()
		m.receive(p, buffer[:n])
		if err != nil && m.port == p {
			m.disconnect()
		}
		connected = m.port == p
		m.mu.Unlock()
	}
}

func (m *Modem) write(text string) {
	if m.port == nil {
		return
	}
	select {
	case m.port.output <- text:
	default: // overrun, as in a UART
	}
}

func (m *Modem) writeLine(line string) { m.write("\r\n" + line + "\r\n") }

// listen keeps the TCP port for the whole test, so that no other test gets it.
func (m *Modem) listen() {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		m.t.Fatal(err)
	}
	m.addr = listener.Addr().String()
	m.t.Cleanup(func() { listener.Close() })
	m.tasks.Go(func() {
		for {
			conn, err := listener.Accept()
			if err != nil {
				return
			}
			m.accept(conn)
		}
	})
}

func (m *Modem) accept(conn net.Conn) {
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.unplug == nil {
		conn.Close()
		return
	}
	p := m.connect(conn, func() { conn.Close() })
	m.unplug = func() { conn.Close() }
	m.tasks.Go(func() { m.serve(p, conn) })
}

// Plug undoes [Modem.Unplug].
func (m *Modem) Plug() {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.plug()
}

func (m *Modem) plug() {
	m.unplug = func() {}
	if m.config.Terminal {
		m.openTerminal()
	}
	m.handOverReports()
}

// Unplug takes away the modem's port and its power.
func (m *Modem) Unplug() {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.removePort()
	m.powerUp()
}

func (m *Modem) removePort() {
	m.disconnect()
	if m.unplug != nil {
		m.unplug()
		m.unplug = nil
	}
}

// Cut drops the connection. The modem keeps its power, and takes a new one.
func (m *Modem) Cut() {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.cut()
}

func (m *Modem) cut() {
	m.removePort()
	m.plug()
}
