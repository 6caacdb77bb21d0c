package e2e

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/nats-io/nats-server/v2/server"

	"github.com/pushd/pushd/internal/testing/rig"
)

// startFromConfig runs a NATS server in this process.
func startFromConfig(t *testing.T, config string, adjust ...func(*server.Options)) *server.Server {
	t.Helper()
	path := filepath.Join(t.TempDir(), "nats.conf")
	rig.Must(t, os.WriteFile(path, []byte("listen: 127.0.0.1:-1\n"+config), 0o600))
	options, err := server.ProcessConfigFile(path)
	rig.Must(t, err)
	options.NoSigs = true
	for _, change := range adjust {
		change(options)
	}
	ns, err := server.NewServer(options)
	rig.Must(t, err)
	ns.Start()
	t.Cleanup(func() {
		ns.Shutdown()
		ns.WaitForShutdown()
	})
	if !ns.ReadyForConnections(rig.Timeout) {
		t.Fatal("the NATS server did not start")
	}
	return ns
}

// startConfiguredNATS is that with JetStream, and returns the server's URL.
func startConfiguredNATS(t *testing.T, config string) string {
	t.Helper()
	return startFromConfig(t, config, func(options *server.Options) {
		options.JetStream, options.StoreDir = true, t.TempDir()
		options.JetStreamMaxStore = 1 << 50 // the streams' bounds may exceed the disk
	}).ClientURL()
}
