package kannel

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"time"
)

// find also looks where Debian puts the boxes, which is not on a user's PATH.
func find(name string) (string, error) {
	if path, err := exec.LookPath(name); err == nil {
		return path, nil
	}
	return exec.LookPath(filepath.Join("/usr/sbin", name))
}

// box is one of Kannel's processes.
type box struct {
	cmd    *exec.Cmd
	log    string
	exited chan struct{}
}

func startBox(name, configFile string) (*box, error) {
	path, err := find(name)
	if err != nil {
		return nil, err
	}
	// Level 4 logs only what is fatal, so that logging does not slow a benchmark.
	b := &box{cmd: exec.Command(path, "-v", "4", configFile), exited: make(chan struct{})}
	b.cmd.Dir = filepath.Dir(configFile)
	b.log = filepath.Join(b.cmd.Dir, name+".log")
	log, err := os.Create(b.log)
	if err != nil {
		return nil, err
	}
	defer log.Close()
	b.cmd.Stdout, b.cmd.Stderr = log, log
	if err := b.cmd.Start(); err != nil {
		return nil, err
	}
	go func() {
		defer close(b.exited)
		_ = b.cmd.Wait() // it ends only by a kill or a fault, and await reports the fault
	}()
	return b, nil
}

// await polls until the box is ready, or has ended.
func (b *box) await(ctx context.Context, ready func() bool) error {
	ticker := time.NewTicker(20 * time.Millisecond)
	defer ticker.Stop()
	for !ready() {
		select {
		case <-ticker.C:
		case <-ctx.Done():
			return fmt.Errorf("waiting for %s: %w", b.cmd.Path, ctx.Err())
		case <-b.exited:
			output, _ := os.ReadFile(b.log) // the error is useful without it
			return fmt.Errorf("%s %w: %s", b.cmd.Path, errExited, output)
		}
	}
	return nil
}

func (b *box) kill() {
	_ = b.cmd.Process.Kill() // fails only if it has ended
	<-b.exited
}
