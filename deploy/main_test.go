// Package deploy_test checks those of the deployment files that need no
// container engine and no running systemd.
package deploy_test

import (
	"os"
	"testing"

	"github.com/pushd/pushd/internal/testing/rig"
)

func TestMain(m *testing.M) { os.Exit(rig.Main(m)) }

func read(t *testing.T, path string) string {
	t.Helper()
	data, err := os.ReadFile(path)
	rig.Must(t, err)
	return string(data)
}
