package modem

import (
	"errors"
	"os"
	"path/filepath"
)

// writeSynced returns once a private file is on disk. ifPresent is [os.O_EXCL] or [os.O_TRUNC].
func writeSynced(path string, ifPresent int, text string) error {
	err := os.MkdirAll(filepath.Dir(path), 0o700)
	if err != nil {
		return err
	}
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|ifPresent, 0o600)
	if err != nil {
		return err
	}
	_, err = file.WriteString(text)
	return errors.Join(err, file.Sync(), file.Close())
}
