package peers

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os/exec"
	"sync"
	"testing"
	"time"
)

// SMSCOptions configures a third-party SMSC. The zero value is plain TCP with no
// receipts.
type SMSCOptions struct {
	// Receipts sends a DELIVRD receipt for each submit that asks for one, on any
	// bind that can receive. Node's has the receipt TLVs; Net::SMPP's only text.
	Receipts bool
	// TLS serves TLS with these certificates. Only [NodeSMSC] can.
	TLS *Certificates
	// RequireClientCert refuses a TLS client without a certificate from that CA.
	RequireClientCert bool
}

// SMSC is a running third-party SMSC. It accepts any credentials and any submit:
// it shows how another library parses our PDUs, and validates nothing.
type SMSC struct {
	// Addr is the host and port to connect to.
	Addr string

	mu      sync.Mutex
	events  []event
	changed chan struct{} // closed and replaced with each event

	ended   chan struct{}
	readErr error // set before ended is closed
}

// NodeSMSC starts an SMSC built on node's smpp package.
func NodeSMSC(t testing.TB, options SMSCOptions) *SMSC {
	t.Helper()
	path := script(t, "smsc.js")
	need(t, "node and its smpp package", "node", "-e", "require.resolve('smpp')")
	return startSMSC(t, "node", path, options)
}

// PerlSMSC starts an SMSC built on Net::SMPP.
func PerlSMSC(t testing.TB, options SMSCOptions) *SMSC {
	t.Helper()
	if options.TLS != nil {
		t.Fatal("Net::SMPP has no TLS")
	}
	path := script(t, "smsc.pl")
	need(t, "Perl's Net::SMPP", "perl", "-MNet::SMPP", "-e1")
	return startSMSC(t, "perl", path, options)
}

// WaitBinds waits until there have been n binds, and returns all so far.
func (s *SMSC) WaitBinds(t testing.TB, n int) []Bind {
	t.Helper()
	return await(t, s, n, "binds", func(e event) *Bind { return e.Bind })
}

// WaitSubmits waits until there have been n submits, and returns all so far.
func (s *SMSC) WaitSubmits(t testing.TB, n int) []Submit {
	t.Helper()
	return await(t, s, n, "submits", func(e event) *Submit { return e.Submit })
}

// WaitReceiptResponses waits until n receipts have been answered, and returns the
// command_status of each answer so far.
func (s *SMSC) WaitReceiptResponses(t testing.TB, n int) []uint32 {
	t.Helper()
	return await(t, s, n, "receipt responses", func(e event) *uint32 { return e.ReceiptStatus })
}

func (o SMSCOptions) argument(t testing.TB) string {
	t.Helper()
	flat := struct {
		Receipts, RequireClientCert bool
		CAFile, CertFile, KeyFile   string
	}{Receipts: o.Receipts, RequireClientCert: o.RequireClientCert}
	if o.TLS != nil {
		flat.CAFile, flat.CertFile, flat.KeyFile = o.TLS.CAFile, o.TLS.ServerCertFile, o.TLS.ServerKeyFile
	} else if o.RequireClientCert {
		t.Fatal("RequireClientCert needs TLS")
	}
	encoded, err := json.Marshal(flat)
	if err != nil {
		t.Fatal(err)
	}
	return string(encoded)
}

func startSMSC(t testing.TB, interpreter, path string, options SMSCOptions) *SMSC {
	t.Helper()
	var stderr bytes.Buffer
	cmd := exec.Command(interpreter, path, options.argument(t))
	cmd.Stderr = &stderr
	// The script ends when this pipe closes, so it cannot outlive a killed test.
	_, stdinErr := cmd.StdinPipe()
	stdout, stdoutErr := cmd.StdoutPipe()
	if err := errors.Join(stdinErr, stdoutErr); err != nil {
		t.Fatal(err)
	}
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}

	s := &SMSC{changed: make(chan struct{}), ended: make(chan struct{})}
	go s.record(stdout)
	t.Cleanup(func() {
		_ = cmd.Process.Kill() // fails only if the script has ended already
		<-s.ended
		if err := cmd.Wait(); t.Failed() {
			t.Logf("the %s SMSC (%v) said:\n%s", interpreter, err, &stderr)
		}
	})
	ports := await(t, s, 1, "listening ports", func(e event) *uint16 { return e.Port })
	s.Addr = fmt.Sprintf("127.0.0.1:%d", ports[0])
	return s
}

func (s *SMSC) record(output io.Reader) {
	defer close(s.ended)
	lines := json.NewDecoder(output)
	for {
		var e event
		if s.readErr = lines.Decode(&e); s.readErr != nil {
			return
		}
		s.mu.Lock()
		s.events = append(s.events, e)
		close(s.changed)
		s.changed = make(chan struct{})
		s.mu.Unlock()
	}
}

// await waits until pick finds a value in n events.
func await[T Bind | Submit | uint16 | uint32](t testing.TB, s *SMSC, n int, what string, pick func(event) *T) []T {
	t.Helper()
	timeout := time.After(patience)
	var found []T
	for seen, ended := 0, false; ; {
		s.mu.Lock()
		fresh, changed := s.events[seen:], s.changed
		s.mu.Unlock()
		seen += len(fresh)
		for _, e := range fresh {
			if value := pick(e); value != nil {
				found = append(found, *value)
			}
		}
		if len(found) >= n {
			return found
		}
		if ended {
			t.Fatalf("the SMSC's output ended after %d of %d %s: %v", len(found), n, what, s.readErr)
		}
		select {
		case <-changed:
		case <-s.ended:
			ended = true
		case <-timeout:
			t.Fatalf("the SMSC reported %d of %d %s in %v", len(found), n, what, patience)
		}
	}
}
