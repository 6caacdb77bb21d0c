//go:build unix

package peers

import (
	"context"
	"errors"
	"fmt"
	"net"
	"os"
	"os/exec"
	"os/user"
	"path/filepath"
	"strconv"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"
)

// Postgres is Debian's PostgreSQL server, on loopback, with a cluster of its own.
type Postgres struct {
	programs, folder string
	port             int
	owner            *syscall.Credential // nil unless the tests run as root, which the server refuses
	server           *exec.Cmd
	exited           chan struct{}
	reservation      []net.Conn
	databases        atomic.Int64
}

// StartPostgres starts a server that ends with the test.
func StartPostgres(t testing.TB) *Postgres {
	t.Helper()
	p := NewPostgres(t)
	t.Cleanup(p.Remove)
	return p
}

// NewPostgres starts a server that several tests can share. Remove must follow.
func NewPostgres(t testing.TB) *Postgres {
	t.Helper()
	installed, err := filepath.Glob("/usr/lib/postgresql/*/bin/initdb")
	if len(installed) == 0 {
		missing(t, "PostgreSQL", errors.Join(err, os.ErrNotExist))
	}
	p := &Postgres{programs: filepath.Dir(installed[len(installed)-1])}
	err = p.create(t.Context())
	if err == nil {
		err = p.start()
	}
	if err != nil {
		p.Remove()
		t.Fatal(err)
	}
	return p
}

func (p *Postgres) create(ctx context.Context) (err error) {
	p.folder, err = os.MkdirTemp("", "pushd-postgres-") // another user cannot enter a test's own folder
	if err == nil && os.Getuid() == 0 {
		err = p.giveToNobody()
	}
	if err == nil {
		err = p.reservePort()
	}
	if err != nil {
		return err
	}
	output, err := p.command(ctx, "initdb", "--username=pushd", "--auth=trust", "--encoding=UTF8", "--no-locale", "--no-sync").CombinedOutput()
	if err != nil {
		return fmt.Errorf("initdb: %w\n%s", err, output)
	}
	return nil
}

func (p *Postgres) giveToNobody() error {
	nobody, err := user.Lookup("nobody")
	if err != nil {
		return err
	}
	uid, uidErr := strconv.Atoi(nobody.Uid)
	gid, gidErr := strconv.Atoi(nobody.Gid)
	p.owner = &syscall.Credential{Uid: uint32(uid), Gid: uint32(gid)}
	return errors.Join(uidErr, gidErr, os.Chown(p.folder, uid, gid))
}

// reservePort keeps a connection open on a free port, so that nobody else is given that
// while the server is down.
func (p *Postgres) reservePort() error {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		return err
	}
	defer listener.Close()
	near, err := net.Dial("tcp", listener.Addr().String())
	if err != nil {
		return err
	}
	far, err := listener.Accept()
	if err != nil {
		return errors.Join(err, near.Close())
	}
	p.port, p.reservation = listener.Addr().(*net.TCPAddr).Port, []net.Conn{near, far}
	return nil
}

func (p *Postgres) command(ctx context.Context, program string, args ...string) *exec.Cmd {
	cmd := exec.CommandContext(ctx, filepath.Join(p.programs, program), append([]string{"-D", filepath.Join(p.folder, "data")}, args...)...)
	cmd.Dir, cmd.SysProcAttr = p.folder, &syscall.SysProcAttr{Credential: p.owner}
	return cmd
}

func (p *Postgres) start() error {
	log, err := os.Create(filepath.Join(p.folder, "log"))
	if err != nil {
		return err
	}
	defer log.Close()
	server := p.command(context.Background(), "postgres", "-h", "127.0.0.1", "-p", strconv.Itoa(p.port), "-k", "", "-F")
	server.Stderr = log
	err = server.Start()
	if err != nil {
		return err
	}
	p.server, p.exited = server, make(chan struct{})
	go func() {
		defer close(p.exited)
		_ = server.Wait() // its log says more
	}()
	ctx, cancel := context.WithTimeout(context.Background(), patience)
	defer cancel()
	for p.execute(ctx, "SELECT 1") != nil {
		select {
		case <-time.After(20 * time.Millisecond):
			continue
		case <-p.exited:
		case <-ctx.Done():
		}
		text, err := os.ReadFile(log.Name())
		return errors.Join(fmt.Errorf("PostgreSQL did not start:\n%s", text), err)
	}
	return nil
}

func (p *Postgres) url(database string) string {
	return fmt.Sprintf("postgres://pushd@127.0.0.1:%d/%s?sslmode=disable", p.port, database)
}

func (p *Postgres) execute(ctx context.Context, statement string) error {
	conn, err := pgx.Connect(ctx, p.url("postgres"))
	if err != nil {
		return err
	}
	_, err = conn.Exec(ctx, statement)
	return errors.Join(err, conn.Close(ctx))
}

// NewDatabase returns the URL of an empty database.
func (p *Postgres) NewDatabase(t testing.TB) string {
	t.Helper()
	name := "history" + strconv.FormatInt(p.databases.Add(1), 10)
	err := p.execute(t.Context(), "CREATE DATABASE "+name)
	if err != nil {
		t.Fatal(err)
	}
	return p.url(name)
}

// Crash ends the server without a clean shutdown.
func (p *Postgres) Crash() {
	if p.server != nil {
		_ = p.server.Process.Signal(syscall.SIGQUIT) // it may have ended already
		<-p.exited
	}
}

// Restart starts the server again after Crash, on the same port and data.
func (p *Postgres) Restart(t testing.TB) {
	t.Helper()
	err := p.start()
	if err != nil {
		t.Fatal(err)
	}
}

// Remove ends the server, and deletes its files.
func (p *Postgres) Remove() {
	p.Crash()
	for _, conn := range p.reservation {
		conn.Close()
	}
	os.RemoveAll(p.folder)
}
