// Package embedded runs a NATS server inside the daemon, and guards its disk.
package embedded

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"log/slog"
	"net"
	"os"
	"strconv"
	"sync"
	"time"

	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go"

	"github.com/pushd/pushd/internal/config"
	"github.com/pushd/pushd/internal/jet/connect"
	"github.com/pushd/pushd/internal/loop"
)

// syncInterval bounds what a power cut costs under PUSHD_SYNC=interval.
const syncInterval = 10 * time.Second

// Server is a NATS server in this process, with JetStream on disk.
type Server struct {
	token    string
	lock     *os.File
	guard    *diskGuard
	refusals *nats.Conn
	syncer   *syncer

	stopGuard context.CancelFunc
	guarding  sync.WaitGroup
}

// Start opens the data folder and listens for publishers.
func Start(cfg *config.Config, log *slog.Logger) (*Server, error) {
	options, err := serverOptions(cfg)
	if err != nil {
		return nil, err
	}
	lock, err := lockFolder(cfg.DataDir)
	if err != nil {
		return nil, fmt.Errorf("PUSHD_DATA_DIR: %w", err)
	}
	guard := &diskGuard{disk: disk{folder: cfg.DataDir, reserve: uint64(cfg.DiskReserve)}, options: options, log: log}
	if err := errors.Join(makePrivate(cfg.DataDir), guard.checkRoomToOpen()); err != nil {
		lock.Close()
		return nil, fmt.Errorf("PUSHD_DATA_DIR: %w", err)
	}
	first, err := startInstance(options, log, false)
	if err != nil {
		lock.Close()
		return nil, fmt.Errorf("embedded NATS server (PUSHD_NATS_LISTEN, PUSHD_DATA_DIR): %w", err)
	}
	options.Port = first.Addr().(*net.TCPAddr).Port // where a restart must listen again
	guard.current.Store(first)
	guard.adjustGate()

	ctx, stop := context.WithCancel(context.Background())
	e := &Server{token: cfg.NATS.Token, lock: lock, guard: guard, stopGuard: stop}
	e.syncer = &syncer{folder: cfg.DataDir, last: map[string]fs.FileInfo{}}
	if e.refusals, err = e.Connect(); err == nil {
		err = answerRefused(e.refusals)
	}
	if err != nil {
		e.Stop()
		return nil, err
	}
	e.guarding.Go(func() { loop.Every(ctx, diskInterval, guard.check) })
	return e, nil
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
		NoSublistCache:  true,
		JetStream:       true,
		JetStreamDomain: cfg.NATS.Domain,
		StoreDir:        cfg.DataDir,
		SyncAlways:      cfg.Sync == config.SyncAlways,
		SyncInterval:    syncInterval,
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
func (e *Server) URL() string { return e.guard.current.Load().ClientURL() }

// Connect returns a connection that does not leave the process.
func (e *Server) Connect(options ...nats.Option) (*nats.Conn, error) {
	return connect.Dial("", config.NATS{Token: e.token}, append(options, nats.InProcessServer(e.guard))...)
}

// DiskFull reports whether publishers are refused because of the disk.
func (e *Server) DiskFull() bool { return e.guard.refusing.Load() }

// Stop flushes the streams and releases the data folder.
func (e *Server) Stop() {
	e.stopGuard()
	e.guarding.Wait()
	e.refusals.Close()
	e.guard.current.Load().stop()
	e.lock.Close()
}
