package modem

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
)

// These read Linux's /proc. What they cannot read there, they take to be absent.

// holdersOf returns the names of the programs that have a device open, of those that
// could be in the way.
func holdersOf(device string) (names []string) {
	target, err := filepath.EvalSymlinks(device)
	if err != nil {
		return nil
	}
	for folder, name := range processes() {
		if slices.Contains([]string{modemManager, "pushd", "pushctl"}, name) && holds(folder, target) {
			names = append(names, name)
		}
	}
	return names
}

// holds compares names, since a stat of another process's file could block.
func holds(process, path string) bool {
	descriptors, err := filepath.Glob(filepath.Join(process, "fd", "*"))
	if err != nil {
		return false
	}
	return slices.ContainsFunc(descriptors, func(descriptor string) bool {
		opened, err := os.Readlink(descriptor)
		return err == nil && opened == path
	})
}

func isRunning(program string) bool {
	for _, name := range processes() {
		if name == program {
			return true
		}
	}
	return false
}

// processes returns the programs' names by their folders.
func processes() map[string]string {
	files, err := filepath.Glob("/proc/[0-9]*/comm")
	if err != nil {
		return nil
	}
	names := map[string]string{}
	for _, file := range files {
		name, err := os.ReadFile(file)
		if err == nil {
			names[filepath.Dir(file)] = strings.TrimSpace(string(name))
		}
	}
	return names
}
