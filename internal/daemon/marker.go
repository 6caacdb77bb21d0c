package daemon

import (
	"errors"
	"io/fs"
	"log/slog"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"sync"
)

const (
	// markerName is a file that only a clean stop removes from the data folder. After
	// its first line, it has a line for each subject from which a push has been sent,
	// with the most that can be unsettled there.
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

	mu    sync.Mutex
	noted map[string]int // by subject; a reload can raise it
}

func markRunning(folder string, log *slog.Logger) (*marker, error) {
	m := &marker{path: filepath.Join(folder, markerName), log: log, noted: map[string]int{}}
	previous, err := os.ReadFile(m.path)
	if errors.Is(err, fs.ErrNotExist) {
		return m, m.write(markerHeading)
	}
	m.crashed, m.previous = true, string(previous)
	return m, err
}

// unsettled knows nothing if the marker is an earlier pushd's, which is empty.
func (m *marker) unsettled(subject string) (most int, known bool) {
	lines, known := strings.CutPrefix(m.previous, markerHeading)
	for line := range strings.Lines(lines) {
		digits, isOwn := strings.CutPrefix(strings.TrimSpace(line), subject+" ")
		count, err := strconv.Atoi(digits)
		if isOwn && err == nil {
			most = max(most, count)
		}
	}
	return most, known
}

// sending returns once the marker names the subject.
func (m *marker) sending(subject string, unsettled int) {
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.noted[subject] >= unsettled {
		return
	}
	if listed, _ := m.unsettled(subject); listed < unsettled {
		err := m.write(subject + " " + strconv.Itoa(unsettled) + "\n")
		if err != nil {
			m.log.Warn("the data folder cannot note that pushes are being sent", "error", err)
		}
	}
	m.noted[subject] = unsettled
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
