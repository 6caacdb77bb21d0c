package main

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"syscall"

	"github.com/nats-io/nats.go"

	"github.com/pushd/pushd/internal/testing/kannel"
)

// gateway is the program being measured, in processes of its own.
type gateway struct {
	httpAddr string
	smppAddr string
	conn     *nats.Conn // pushd's bus
	pids     []int
	cleanups []func()
}

func (g *gateway) close() {
	for _, cleanup := range slices.Backward(g.cleanups) {
		cleanup()
	}
}

func (t trial) start(ctx context.Context, programs, smsc string) (g *gateway, err error) {
	g = &gateway{}
	if t.kannel {
		err = g.startKannel(ctx, smsc)
	} else {
		err = g.startPushd(ctx, t, programs, smsc)
	}
	if err != nil {
		g.close()
	}
	return g, err
}

func (g *gateway) startKannel(ctx context.Context, smsc string) error {
	k, err := kannel.Start(ctx, kannel.Config{SMSCAddr: smsc, Window: window, FileStore: true})
	if err != nil {
		return err
	}
	g.cleanups, g.pids = append(g.cleanups, k.Close), k.PIDs()
	sendsms, err := url.Parse(k.URL)
	if err == nil {
		g.httpAddr = sendsms.Host
	}
	return err
}

var startedLine = regexp.MustCompile(`msg=started .*nats=(\S+) http=(\S+)`)

func (g *gateway) startPushd(ctx context.Context, t trial, programs, smsc string) error {
	folder, err := os.MkdirTemp("", "pushd-bench-")
	if err != nil {
		return err
	}
	g.cleanups = append(g.cleanups, func() { _ = os.RemoveAll(folder) })
	settings := []string{
		"DATA_DIR=" + folder, "NATS_LISTEN=127.0.0.1:0", "HTTP_ADDR=127.0.0.1:0", "HTTP_USERS=" + kannel.User + ":" + kannel.Password,
		"SMSC_ADDR=" + smsc, "SMSC_SOURCE_ADDR=100", "SMSC_WINDOW=" + strconv.Itoa(window), "SMSC_BINDS=" + strconv.Itoa(max(t.binds, 1)),
		"QUEUE_MAX_BYTES=2GiB",
	}
	if !t.history { // Kannel keeps none
		settings = append(settings, "HISTORY=off")
	}
	if !t.receipts {
		settings = append(settings, "SMSC_RECEIPTS=none")
	}
	if t.syncAlways {
		settings = append(settings, "SYNC=always")
	}
	if t.listener {
		free, err := freeURLs(1)
		if err != nil {
			return err
		}
		g.smppAddr = strings.TrimPrefix(free[0], "nats://")
		settings = append(settings, "SMPP_LISTEN="+g.smppAddr, "SMPP_USERS="+kannel.User+":"+kannel.Password, "SMPP_WINDOW="+strconv.Itoa(connections))
	}
	if t.replicated {
		urls, err := g.startCluster(ctx, programs, folder)
		if err != nil {
			return err
		}
		settings = append(settings, "NATS_URL="+urls, "NATS_REPLICAS=3")
	}
	cmd := exec.CommandContext(ctx, filepath.Join(programs, "pushd"))
	cmd.Env = slices.DeleteFunc(os.Environ(), func(variable string) bool { return strings.HasPrefix(variable, "PUSHD_") })
	for _, setting := range settings {
		cmd.Env = append(cmd.Env, "PUSHD_"+setting)
	}
	started, err := g.spawn(cmd, startedLine)
	if err != nil {
		return err
	}
	g.httpAddr = started[2]
	if g.conn, err = nats.Connect(started[1]); err == nil {
		g.cleanups = append(g.cleanups, g.conn.Close)
	}
	return err
}

func (g *gateway) startCluster(ctx context.Context, programs, folder string) (urls string, err error) {
	const nodes = 3
	addresses, err := freeURLs(2 * nodes)
	if err != nil {
		return "", err
	}
	clients, routes := addresses[:nodes], addresses[nodes:]
	for i := range nodes {
		name := "node" + strconv.Itoa(i)
		cmd := exec.CommandContext(ctx, filepath.Join(programs, "natsnode"), "-name", name, "-data", filepath.Join(folder, name),
			"-listen", clients[i], "-cluster", routes[i], "-routes", strings.Join(routes, ","))
		if _, err := g.spawn(cmd, regexp.MustCompile("Server is ready")); err != nil {
			return "", err
		}
	}
	return strings.Join(clients, ","), nil
}

func freeURLs(count int) (urls []string, err error) {
	for range count {
		listener, err := net.Listen("tcp", "127.0.0.1:0")
		if err != nil {
			return nil, err
		}
		defer listener.Close()
		urls = append(urls, "nats://"+listener.Addr().String())
	}
	return urls, nil
}

// spawn starts a program, and returns the parts of its first log line that matches.
func (g *gateway) spawn(cmd *exec.Cmd, ready *regexp.Regexp) ([]string, error) {
	log, err := cmd.StderrPipe()
	if err = errors.Join(err, cmd.Start()); err != nil {
		return nil, err
	}
	g.pids = append(g.pids, cmd.Process.Pid)
	g.cleanups = append(g.cleanups, func() {
		_ = cmd.Process.Signal(syscall.SIGTERM) // it may have ended already
		_ = cmd.Wait()
	})
	var said []string
	for lines := bufio.NewScanner(log); lines.Scan(); said = append(said, lines.Text()) {
		if parts := ready.FindStringSubmatch(lines.Text()); parts != nil {
			go func() { _, _ = io.Copy(io.Discard, log) }() // or its log would block
			return parts, nil
		}
	}
	return nil, fmt.Errorf("%s did not start:\n%s", filepath.Base(cmd.Path), strings.Join(said, "\n"))
}
