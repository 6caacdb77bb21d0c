package embedded

import (
	"fmt"
	"os"
	"path/filepath"
)

// lockFolder creates a private folder and claims it until the file is closed or
// the process dies. Two servers on one folder would corrupt it.
func lockFolder(folder string) (*os.File, error) {
	if err := os.MkdirAll(folder, 0o700); err != nil {
		return nil, err
	}
	file, err := os.OpenFile(filepath.Join(folder, "pushd.lock"), os.O_CREATE|os.O_RDWR, 0o600)
	if err != nil {
		return nil, err
	}
	if err := lockFile(file); err != nil {
		file.Close()
		return nil, fmt.Errorf("another pushd is using %q: %w", folder, err)
	}
	return file, nil
}
