package kannelconf

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

// reader gathers the groups of a file and of those that it includes.
type reader struct {
	notes  notes
	seen   []fs.FileInfo
	open   []*directive // of the group that has not ended
	groups []*group
}

func (r *reader) readFile(path string) error {
	text, err := r.load(path)
	if err != nil {
		return err
	}
	return r.readText(path, text)
}

func (r *reader) load(path string) (string, error) {
	const limit = 4 << 20
	file, err := os.Open(path)
	if err != nil {
		return "", err
	}
	defer file.Close()
	info, err := file.Stat()
	if err != nil {
		return "", err
	}
	if slices.ContainsFunc(r.seen, func(seen fs.FileInfo) bool { return os.SameFile(seen, info) }) {
		return "", fmt.Errorf("%s is included a second time, which Kannel refuses too", path)
	}
	r.seen = append(r.seen, info)
	decoded := transform.NewReader(file, unicode.BOMOverride(encoding.Nop.NewDecoder()))
	text, err := io.ReadAll(io.LimitReader(decoded, limit+1))
	switch {
	case len(text) > limit:
		return "", fmt.Errorf("%s is larger than %d MiB", path, limit>>20)
	case bytes.IndexByte(text, 0) >= 0:
		return "", fmt.Errorf("%s holds NUL octets, as binary data and UTF-16 do; save it as UTF-8 text", path)
	}
	return string(text), err
}

func (r *reader) readText(path, text string) error {
	for _, l := range splitLines(path, text) {
		err := r.readLine(l)
		if err != nil {
			return err
		}
	}
	return nil
}

func (r *reader) readLine(l line) error {
	if l.text == "" {
		return r.endGroup()
	}
	if strings.HasPrefix(l.text, "#") {
		return nil
	}
	d, err := parseDirective(l)
	if err != nil {
		return fmt.Errorf("%v: %w", l.at, err)
	}
	if d.name != "include" {
		r.open = append(r.open, d)
		return nil
	}
	err = r.include(d)
	if err != nil {
		return fmt.Errorf("%v: include: %w", l.at, err)
	}
	return nil
}

// include looks for a relative path where Kannel does, and then beside the file that names it.
func (r *reader) include(d *directive) error {
	path := d.value
	info, err := os.Stat(path)
	if errors.Is(err, fs.ErrNotExist) && path != "" && !filepath.IsAbs(path) {
		path = filepath.Join(filepath.Dir(d.at.File), path)
		info, err = os.Stat(path)
	}
	if err != nil {
		return err
	}
	if info.IsDir() {
		return r.readFolder(path)
	}
	return r.readFile(path)
}

// readFolder reads every file whatever its name, and no folder within, as Kannel does.
func (r *reader) readFolder(path string) error {
	entries, err := os.ReadDir(path)
	if err != nil {
		return err
	}
	for _, entry := range slices.DeleteFunc(entries, fs.DirEntry.IsDir) {
		err = r.readFile(filepath.Join(path, entry.Name()))
		if err != nil {
			return err
		}
	}
	return nil
}

func (r *reader) endGroup() error {
	if len(r.open) == 0 {
		return nil
	}
	g, err := newGroup(r.open, r.notes)
	if err != nil {
		return err
	}
	r.open, r.groups = nil, append(r.groups, g)
	return nil
}
