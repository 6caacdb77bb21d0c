package broker

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"os"
	"strconv"
	"sync"
	"time"

	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go"

	"github.com/pushd/pushd/internal/config"
	"github.com/pushd/pushd/internal/store"
)

// syncInterval bounds what a power cut costs under PUSHD_SYNC=interval.
const syncInterval = 10 * time.Second

// Embedded is a NATS server in this process, with JetStream on disk.
type Embedded struct {
	server *server.Server
	token  string
	lock   *os.File

	gate      *gate
	stopGuard context.CancelFunc
	guarding  sync.WaitGroup
}

// Start opens the data folder and listens for publishers.
func Start(cfg *config.Config, log *slog.Logger) (*Embedded, error) {
	options, err := serverOptions(cfg)
	if err != nil {
		return nil, err
	}
	lock, err := lockFolder(cfg.DataDir)
	if err != nil {
		return nil, fmt.Errorf("PUSHD_DATA_DIR: %w", err)
	}
	disk := disk{folder: cfg.DataDir, reserve: uint64(cfg.DiskReserve)}
	if err := errors.Join(makePrivate(cfg.DataDir), disk.checkRoomToOpen()); err != nil {
		lock.Close()
		return nil, fmt.Errorf("PUSHD_DATA_DIR: %w", err)
	}
	ns, err := server.NewServer(options)
	if err != nil {
		lock.Close()
		return nil, fmt.Errorf("embedded NATS server: %w", err)
	}
	embedded := &Embedded{server: ns, token: cfg.NATS.Token, lock: lock}
	logger := &serverLog{log: log, fatal: make(chan string, 1)}
	ns.SetLogger(logger, false, false)
	ns.Start()
	for ready := false; !ready; {
		select {
		case problem := <-logger.fatal:
			embedded.Stop()
			return nil, errors.New("embedded NATS server (PUSHD_NATS_LISTEN, PUSHD_DATA_DIR): " + problem)
		default:
			ready = ns.ReadyForConnections(50 * time.Millisecond)
		}
	}
	if embedded.gate, err = newGate(embedded); err != nil {
		embedded.Stop()
		return nil, fmt.Errorf("embedded NATS server: %w", err)
	}
	guard := &diskGuard{disk: disk, server: ns, jetStream: *ns.JetStreamConfig(), serverLog: logger, gate: embedded.gate, log: log}
	guard.jetStream.StoreDir = cfg.DataDir // the server adds its subfolder each time
	guard.setGate()
	ctx, stop := context.WithCancel(context.Background())
	embedded.stopGuard = stop
	embedded.guarding.Go(func() { store.Every(ctx, diskInterval, guard.check) })
	return embedded, nil
}

func serverOptions(cfg *config.Config) (*server.Options, error) {
	host, portText, err := net.SplitHostPort(cfg.NATS.Listen)
	if err != nil {
		return nil, err
	}
	port, err := strconv.Atoi(portText)
	if err != nil {
		return nil, err
	}
	if port == 0 {
		port = server.RANDOM_PORT
	}
	options := &server.Options{
		ServerName:    "pushd",
		Host:          host,
		Port:          port,
		Authorization: cfg.NATS.Token,
		NoSigs:        true,
		// Nearly every subject is used once, so a cache of matches only costs.
		NoSublistCache: true,
		JetStream:      true,
		StoreDir:       cfg.DataDir,
		SyncAlways:     cfg.Sync == config.SyncAlways,
		SyncInterval:   syncInterval,
		// Each stream has its own bound. Left to itself the server would
		// refuse to start on a disk that cannot hold all of them full.
		JetStreamMaxStore:  1 << 60,
		JetStreamMaxMemory: 64 << 20,
	}
	if tls := cfg.NATS.TLSConfig(); tls != nil && len(tls.Certificates) > 0 {
		options.TLSConfig = tls
	}
	return options, nil
}

// URL returns where publishers connect.
func (e *Embedded) URL() string { return e.server.ClientURL() }

// Connect returns a connection that does not leave the process.
func (e *Embedded) Connect(options ...nats.Option) (*nats.Conn, error) {
	return Connect("", config.NATS{Token: e.token}, append(options, nats.InProcessServer(e.server))...)
}

// DiskFull reports whether publishers are refused because of the disk.
func (e *Embedded) DiskFull() bool { return e.gate.shut.Load() }

// Stop flushes the streams and releases the data folder.
func (e *Embedded) Stop() {
	if e.gate != nil {
		e.stopGuard()
		e.guarding.Wait()
		e.gate.conn.Close()
	}
	e.server.Shutdown()
	e.server.WaitForShutdown()
	e.lock.Close()
}
