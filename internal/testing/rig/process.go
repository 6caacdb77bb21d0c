package rig

import (
	"context"
	"os"
	"os/exec"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"
)

// Process is a running program.
type Process struct {
	t      testing.TB
	cmd    *exec.Cmd
	exited chan struct{}

	mu     sync.Mutex
	output strings.Builder
}

// Spawn starts one of the programs. The test fails if it panics or races.
func Spawn(t testing.TB, program string, settings Settings, args ...string) *Process {
	t.Helper()
	return Watch(t, Command(context.Background(), program, settings, args...))
}

// Watch starts any command as a [Process].
func Watch(t testing.TB, cmd *exec.Cmd) *Process {
	t.Helper()
	p := &Process{t: t, cmd: cmd, exited: make(chan struct{})}
	cmd.Stdout, cmd.Stderr = p, p
	Must(t, cmd.Start())
	go func() {
		defer close(p.exited)
		_ = cmd.Wait() // Wait reads the code
	}()
	t.Cleanup(func() {
		p.Kill()
		output := p.Output()
		if strings.Contains(output, "DATA RACE") || strings.Contains(output, "\ngoroutine ") {
			t.Errorf("%s raced or panicked", cmd.Path)
		}
		if t.Failed() {
			t.Logf("%s printed:\n%s", cmd.Path, output)
		}
	})
	return p
}

func (p *Process) Write(data []byte) (int, error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.output.Write(data)
}

// Output returns both of the program's streams so far.
func (p *Process) Output() string {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.output.String()
}

// WaitOutput waits until the program has printed text.
func (p *Process) WaitOutput(text string) {
	p.t.Helper()
	Until(p.t, "the output "+text, func() bool {
		select {
		case <-p.exited:
			if !strings.Contains(p.Output(), text) {
				p.t.Fatalf("the program ended without printing %q", text)
			}
		default:
		}
		return strings.Contains(p.Output(), text)
	})
}

// Signal sends the program a signal, if it still runs.
func (p *Process) Signal(signal os.Signal) { _ = p.cmd.Process.Signal(signal) }

// Wait returns the exit code once the program has ended.
func (p *Process) Wait() int {
	p.t.Helper()
	select {
	case <-p.exited:
	case <-time.After(Timeout):
		p.Signal(syscall.SIGQUIT) // for its goroutines' stacks
		<-p.exited
		p.t.Fatal("the program did not end")
	}
	return p.cmd.ProcessState.ExitCode()
}

// Kill is kill -9.
func (p *Process) Kill() {
	p.Signal(os.Kill)
	<-p.exited
}

// Stop sends SIGTERM, and expects a clean exit.
func (p *Process) Stop() {
	p.t.Helper()
	p.Signal(syscall.SIGTERM)
	if code := p.Wait(); code != 0 {
		p.t.Fatalf("exit code %d after SIGTERM", code)
	}
}
