package modem

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/pushd/pushd/internal/config"
)

// foreignFile names the stored reports that were in the modem before a segment got their
// key. After a restart the core would otherwise claim them for that segment.
type foreignFile string

// read returns the digests of their PDUs, the oldest first.
func (f foreignFile) read() ([]string, error) {
	text, err := os.ReadFile(string(f))
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	}
	return strings.Fields(string(text)), err
}

// add returns once the reports are on disk.
func (f foreignFile) add(pdus []string) error {
	known, err := f.read()
	if err != nil {
		return err
	}
	for _, pdu := range pdus {
		known = append(known, digest(pdu))
	}
	next := string(f) + ".new"
	err = writeSynced(next, os.O_TRUNC, strings.Join(known[max(len(known)-maxRemembered, 0):], "\n"))
	if err != nil {
		return err
	}
	return os.Rename(next, string(f))
}

func (m *Modem) foreignFile() foreignFile {
	return foreignFile(filepath.Join(m.folder, "pushd.foreign-reports", m.account.Name))
}

func (m *Modem) recallForeign() error {
	if m.folder == "" || m.account.Receipts == config.ReceiptsNone {
		return nil
	}
	digests, err := m.foreignFile().read()
	m.ledger.recall(digests)
	return err
}

func (m *Modem) keepForeign(pdus []string) {
	if m.folder == "" || len(pdus) == 0 {
		return
	}
	err := m.foreignFile().add(pdus)
	if err != nil {
		m.log.Warn("an old status report cannot be noted as another's, and after a restart may be taken for a new segment's", "error", err)
	}
}
