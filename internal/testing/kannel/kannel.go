// Package kannel runs the real Kannel for tests and benchmarks: a bearerbox and
// an smsbox on free loopback ports, with their files in a temporary folder.
package kannel

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"
)

var errExited = errors.New("ended while starting")

// Gateway is a running Kannel.
type Gateway struct {
	// URL is that of sendsms, without a query.
	URL string
	// PAPURL is that of the Push Access Protocol, where the Config asks for it.
	PAPURL string

	dir   string
	boxes []*box
}

// Installed says what is missing, if anything is.
func Installed() error {
	_, bearerboxErr := find("bearerbox")
	_, smsboxErr := find("smsbox")
	return errors.Join(bearerboxErr, smsboxErr)
}

// Start returns once Kannel is bound to the SMSC and takes requests. ctx bounds
// only that wait; the gateway runs until [Gateway.Close].
func Start(ctx context.Context, config Config) (*Gateway, error) {
	if config.PAP {
		if err := checkIsolated(); err != nil {
			return nil, err
		}
	}
	// Another program may take a free port before Kannel does.
	const tries = 3
	for try := 1; ; try++ {
		g := &Gateway{}
		err := g.start(ctx, config)
		if err == nil {
			return g, nil
		}
		g.Close()
		if try == tries || !errors.Is(err, errExited) {
			return nil, err
		}
	}
}

func (g *Gateway) start(ctx context.Context, config Config) (err error) {
	if g.dir, err = os.MkdirTemp("", "pushd-kannel-"); err != nil {
		return err
	}
	ports, err := freePorts()
	if err != nil {
		return err
	}
	adminPassword := rand.Text()
	text, err := config.file(g.dir, ports, adminPassword)
	if err != nil {
		return err
	}
	file := filepath.Join(g.dir, "kannel.conf")
	if err := os.WriteFile(file, []byte(text), 0o600); err != nil {
		return err
	}
	g.URL = fmt.Sprintf("http://127.0.0.1:%d/cgi-bin/sendsms", ports.sendsms)
	status := fmt.Sprintf("http://127.0.0.1:%d/status.txt?password=%s", ports.admin, adminPassword)

	// An smsbox gives up if it finds no bearerbox.
	if err := g.run(ctx, "bearerbox", file, func() bool { return says(ctx, status, "(online") }); err != nil {
		return err
	}
	err = g.run(ctx, "smsbox", file, func() bool { return says(ctx, status, "smsbox:") && says(ctx, g.URL, "Authorization failed") })
	if err != nil || !config.PAP {
		return err
	}
	root := fmt.Sprintf("http://127.0.0.1:%d/", ports.pap)
	g.PAPURL = root + "wappush"
	return g.run(ctx, "wapbox", file, func() bool { return says(ctx, status, "wapbox") && says(ctx, root, "") })
}

func (g *Gateway) run(ctx context.Context, name, configFile string, ready func() bool) error {
	b, err := startBox(name, configFile)
	if err != nil {
		return err
	}
	g.boxes = append(g.boxes, b)
	return b.await(ctx, ready)
}

// says reports whether the page at a URL holds text.
func says(ctx context.Context, url, text string) bool {
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, url, nil)
	if err != nil {
		return false
	}
	client := http.Client{Timeout: 5 * time.Second, Transport: &http.Transport{DisableKeepAlives: true}}
	response, err := client.Do(request)
	if err != nil {
		return false
	}
	defer response.Body.Close()
	page, err := io.ReadAll(response.Body)
	return err == nil && strings.Contains(string(page), text)
}

// PIDs returns the ids of the processes, for measuring what they use.
func (g *Gateway) PIDs() []int {
	pids := make([]int, len(g.boxes))
	for i, b := range g.boxes {
		pids[i] = b.cmd.Process.Pid
	}
	return pids
}

// Close kills the processes, since an orderly stop takes seconds, and removes
// their files.
func (g *Gateway) Close() {
	for _, b := range slices.Backward(g.boxes) {
		b.kill()
	}
	os.RemoveAll(g.dir)
}
