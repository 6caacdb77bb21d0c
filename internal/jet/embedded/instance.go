package embedded

import (
	"errors"
	"log/slog"
	"time"

	"github.com/nats-io/nats-server/v2/server"
)

// instance is one life of the embedded server. A failed write ends it early.
type instance struct {
	*server.Server
	log *serverLog
}

// startInstance returns once the server listens.
func startInstance(options *server.Options, log *slog.Logger, refusing bool) (*instance, error) {
	ns, err := server.NewServer(options.Clone())
	if err != nil {
		return nil, err
	}
	in := &instance{Server: ns, log: &serverLog{log: log, fatal: make(chan string, 1)}}
	in.SetLogger(in.log, false, false)
	in.setGate(refusing)
	in.Start()
	for ready := false; !ready; {
		select {
		case problem := <-in.log.fatal:
			in.stop()
			return nil, errors.New(problem)
		default:
			ready = in.ReadyForConnections(50 * time.Millisecond)
		}
	}
	return in, nil
}

// broken reports whether a stream has stopped writing, which it does for good.
func (in *instance) broken() bool { return in.log.writeFailed.Load() || !in.JetStreamEnabled() }

func (in *instance) stop() {
	in.Shutdown()
	in.WaitForShutdown()
}
