package daemon

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
)

// markerName is a file that only a clean stop removes from the data folder.
const markerName = "pushd.running"

// markRunning reports whether the last run left its marker behind.
func markRunning(folder string) (crashed bool, err error) {
	file, err := os.OpenFile(filepath.Join(folder, markerName), os.O_CREATE|os.O_EXCL|os.O_WRONLY, 0o600)
	if errors.Is(err, fs.ErrExist) {
		return true, nil
	}
	if err != nil {
		return false, err
	}
	return false, file.Close()
}

func markStopped(folder string) {
	_ = os.Remove(filepath.Join(folder, markerName)) // if it stays, the next start is only more careful
}
