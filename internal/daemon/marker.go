package daemon

import (
	"errors"
	"io/fs"
	"log/slog"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
)

const (
	// markerName is a file that only a clean stop removes from the data folder. After
	// its first line, it names the bearers that have sent a push.
	markerName    = "pushd.running"
	markerHeading = "sending:\n"
)

// marker tells the next start whether this run crashed, and what it may have left
// half done.
type marker struct {
	path string
	log  *slog.Logger

	// What the last run left.
	crashed  bool
	previous string

	noted sync.Map // of the bearers' names
	mu    sync.Mutex
}

func markRunning(folder string, log *slog.Logger) (*marker, error) {
	m := &marker{path: filepath.Join(folder, markerName), log: log}
	previous, err := os.ReadFile(m.path)
	if errors.Is(err, fs.ErrNotExist) {
		return m, m.write(markerHeading)
	}
	m.crashed, m.previous = true, string(previous)
	return m, err
}

// wasSending says yes for every bearer if the marker is an earlier pushd's, which
// is empty.
func (m *marker) wasSending(bearer string) bool {
	names, listed := strings.CutPrefix(m.previous, markerHeading)
	return !listed || slices.Contains(strings.Fields(names), bearer)
}

// sending returns once the marker names the bearer.
func (m *marker) sending(bearer string) {
	if _, noted := m.noted.Load(bearer); noted {
		return
	}
	m.mu.Lock()
	defer m.mu.Unlock()
	if !m.crashed || !m.wasSending(bearer) {
		err := m.write(bearer + "\n")
		if err != nil {
			m.log.Warn("the data folder cannot note that an account is sending", "error", err)
		}
	}
	m.noted.Store(bearer, true)
}

func (m *marker) write(line string) error {
	file, err := os.OpenFile(m.path, os.O_CREATE|os.O_APPEND|os.O_WRONLY, 0o600)
	if err != nil {
		return err
	}
	_, err = file.WriteString(line)
	return errors.Join(err, file.Sync(), file.Close())
}

func (m *marker) stopped() {
	err := os.Remove(m.path)
	if err != nil {
		m.log.Warn("the next start will take this stop for a crash", "error", err)
	}
}
