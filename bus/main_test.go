package bus_test

import (
	"context"
	"os"
	"testing"
	"time"

	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/testing/fixture"
)

func TestMain(m *testing.M) { fixture.Main(m) }

func must(err error) {
	if err != nil {
		panic(err)
	}
}

// embed runs a NATS server in this process, with JetStream and no streams.
func embed() (conn *nats.Conn, stop func()) {
	folder, err := os.MkdirTemp("", "bus-test-")
	must(err)
	ns, err := server.NewServer(&server.Options{DontListen: true, NoSigs: true, JetStream: true, StoreDir: folder, JetStreamMaxStore: 1 << 40})
	must(err)
	ns.Start()
	if !ns.ReadyForConnections(time.Minute) {
		panic("the NATS server did not start")
	}
	conn, err = nats.Connect("", nats.InProcessServer(ns))
	must(err)
	return conn, func() {
		conn.Close()
		ns.Shutdown()
		ns.WaitForShutdown()
		os.RemoveAll(folder)
	}
}

func connect(t *testing.T) (context.Context, jetstream.JetStream, *bus.Client) {
	conn, stop := embed()
	t.Cleanup(stop)
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	t.Cleanup(cancel)
	js, err := jetstream.New(conn)
	must(err)
	client, err := bus.NewClient(conn)
	must(err)
	return ctx, js, client
}
