package modem

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

var errTried = errors.New("the PIN has been tried")

// pinNote is one PIN's line in the file of those that a modem's SIM has not accepted. The
// file's name is shown in errors, and so says nothing of the PIN.
type pinNote struct {
	path, entry string
	before      []byte // the file without the line
}

// add returns once the line is on disk.
func (n *pinNote) add() (err error) {
	n.before, err = os.ReadFile(n.path)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	if slices.Contains(strings.Fields(string(n.before)), n.entry) {
		return errTried
	}
	err = os.MkdirAll(filepath.Dir(n.path), 0o700)
	if err != nil {
		return err
	}
	file, err := os.OpenFile(n.path, os.O_WRONLY|os.O_CREATE|os.O_APPEND, 0o600)
	if err != nil {
		return err
	}
	_, err = file.WriteString("\n" + n.entry)
	return errors.Join(err, file.Sync(), file.Close())
}

func (n *pinNote) withdraw() error {
	if len(n.before) == 0 {
		return os.Remove(n.path)
	}
	return os.Truncate(n.path, int64(len(n.before)))
}
