package embedded

import (
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/nats-io/nats-server/v2/server"
)

// makePrivate takes away the rights of others to pushd's files, as a restored
// backup or a mounted volume may give them. New files are created private.
func makePrivate(folder string) error {
	entries, err := os.ReadDir(folder)
	if err != nil {
		return err
	}
	foreign := func(entry fs.DirEntry) bool {
		return entry.Name() != server.JetStreamStoreDir && !strings.HasPrefix(entry.Name(), "pushd.")
	}
	if !slices.ContainsFunc(entries, foreign) { // others may depend on a shared folder
		_ = restrict(folder) // a volume's root may be another user's; what is inside is enough
	}
	for _, entry := range slices.DeleteFunc(entries, foreign) {
		err := fs.WalkDir(os.DirFS(folder), entry.Name(), func(path string, _ fs.DirEntry, err error) error {
			if err != nil {
				return err
			}
			return restrict(filepath.Join(folder, path))
		})
		if err != nil {
			return err
		}
	}
	return nil
}

func restrict(path string) error {
	const others = 0o077
	info, err := os.Stat(path)
	if err != nil || info.Mode()&others == 0 {
		return err
	}
	return os.Chmod(path, info.Mode()&^others)
}
