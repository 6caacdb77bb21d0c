package e2e

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/nats-io/nats-server/v2/server"

	"github.com/pushd/pushd/internal/testing/rig"
)

// startConfiguredNATS runs a server with JetStream in this process, from the
// text of a configuration file, and returns its URL.
func startConfiguredNATS(t *testing.T, config string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "nats.conf")
	rig.Must(t, os.WriteFile(path, []byte(config), 0o600))
	options, err := server.ProcessConfigFile(path)
	rig.Must(t, err)
	options.Host, options.Port = "127.0.0.1", server.RANDOM_PORT
	options.NoSigs, options.NoLog = true, true
	options.JetStream, options.StoreDir = true, t.TempDir()
	options.JetStreamMaxStore = 1 << 50 // the streams' bounds may exceed the disk

	node, err := server.NewServer(options)
	rig.Must(t, err)
	node.Start()
	t.Cleanup(func() {
		node.Shutdown()
		node.WaitForShutdown()
	})
	if !node.ReadyForConnections(rig.Timeout) {
		t.Fatal("the NATS server did not start")
	}
	return node.ClientURL()
}
