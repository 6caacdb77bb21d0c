package sandbox

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
)

// pushctlCommand returns what to type to run the pushctl that belongs with this
// pushd, whether they were installed, unpacked or never built.
func pushctlCommand() string {
	if self, err := os.Executable(); err == nil {
		if sibling, err := exec.LookPath(filepath.Join(filepath.Dir(self), "pushctl")); err == nil {
			if onPath, _ := exec.LookPath("pushctl"); onPath == sibling {
				return "pushctl"
			}
			if strings.Contains(sibling, " ") {
				return `"` + sibling + `"`
			}
			return sibling
		}
	}
	if _, err := os.Stat("cmd/pushctl"); err == nil {
		return "go run ./cmd/pushctl"
	}
	return "pushctl"
}
