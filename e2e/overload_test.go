package e2e

import (
	"bufio"
	"crypto/tls"
	"crypto/x509"
	"debug/buildinfo"
	"fmt"
	"io"
	"maps"
	"net"
	"net/http"
	"os"
	"regexp"
	"runtime"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/pushd/pushd/internal/testing/peers"
	"github.com/pushd/pushd/internal/testing/rig"
	"github.com/pushd/pushd/smpp/smpptest"
)

// crowd is many clients of one daemon's HTTP listener, each writing its own octets.
type crowd struct {
	t    *testing.T
	pid  int
	dial func() (net.Conn, error)
}

const (
	crowdHeaders = "Host: localhost\r\nAuthorization: Basic dTpwYXNzd29yZA==\r\nX-Kannel-Username: u\r\nX-Kannel-Password: password\r\n"
	crowdHealth  = "GET /healthz HTTP/1.1\r\n" + crowdHeaders + "\r\n"
)

var httpAddrLine = regexp.MustCompile(`msg=started .*http=(\S+)\n`)

func startCrowd(t *testing.T, secure bool, more rig.Settings) *crowd {
	t.Helper()
	settings := rig.Settings{
		"NATS_LISTEN": "127.0.0.1:0", "HTTP_ADDR": "127.0.0.1:0", "DATA_DIR": t.TempDir(), "HTTP_USERS": "u:password",
		"SMSC_ADDR": rig.StartSMSC(t, smpptest.Config{}).Addr(), "SMSC_SYSTEM_ID": "pushd",
	}
	maps.Copy(settings, more)
	var addr string
	dialer := &net.Dialer{Timeout: rig.Timeout}
	c := &crowd{t: t, dial: func() (net.Conn, error) { return dialer.Dial("tcp", addr) }}
	if secure {
		certs := peers.NewCertificates(t)
		settings["HTTP_TLS_CERT"], settings["HTTP_TLS_KEY"] = certs.ServerCertFile, certs.ServerKeyFile
		pem, err := os.ReadFile(certs.CAFile)
		rig.Must(t, err)
		config := &tls.Config{RootCAs: x509.NewCertPool(), CurvePreferences: []tls.CurveID{tls.X25519}}
		config.RootCAs.AppendCertsFromPEM(pem)
		c.dial = func() (net.Conn, error) { return tls.DialWithDialer(dialer, "tcp", addr, config) }
	}
	cmd := rig.Command(t.Context(), "pushd", settings) // not StartDaemon, which keeps the process id to itself
	process := rig.Watch(t, cmd)
	process.WaitOutput("msg=started")
	addr, c.pid = httpAddrLine.FindStringSubmatch(process.Output())[1], cmd.Process.Pid
	rig.Until(t, "a bind", func() bool { return c.ask("GET /readyz HTTP/1.1\r\n"+crowdHeaders+"\r\n").status == http.StatusOK })
	return c
}

// crowdAnswer has the status 0 if the connection ended without an answer.
type crowdAnswer struct {
	status           int
	retryAfter, body string
}

func readCrowdAnswer(conn net.Conn) crowdAnswer {
	response, err := http.ReadResponse(bufio.NewReader(conn), nil)
	if err != nil {
		return crowdAnswer{body: err.Error()}
	}
	defer response.Body.Close()
	body, err := io.ReadAll(response.Body)
	if err != nil {
		return crowdAnswer{body: err.Error()}
	}
	return crowdAnswer{response.StatusCode, response.Header.Get("Retry-After"), string(body)}
}

// send opens a connection, which lasts until the test ends, and writes to it.
func (c *crowd) send(request string) net.Conn {
	c.t.Helper()
	conn, err := c.dial()
	rig.Must(c.t, err)
	c.t.Cleanup(func() { conn.Close() })
	rig.Must(c.t, conn.SetDeadline(time.Now().Add(rig.Timeout)))
	if _, err := io.WriteString(conn, request); err != nil {
		c.t.Logf("the daemon hung up: %v", err) // its answer tells whether it was right to
	}
	return conn
}

func (c *crowd) ask(request string) crowdAnswer {
	c.t.Helper()
	conn := c.send(request)
	defer conn.Close()
	return readCrowdAnswer(conn)
}

func crowdPost(path, body string) string {
	return fmt.Sprintf("POST %s HTTP/1.1\r\n%sContent-Length: %d\r\n\r\n%s", path, crowdHeaders, len(body), body)
}

func (c *crowd) wantOrdinaryRequestsServed() {
	c.t.Helper()
	for _, path := range []string{"/healthz", "/readyz", "/metrics"} {
		if answer := c.ask("GET " + path + " HTTP/1.1\r\n" + crowdHeaders + "\r\n"); answer.status != http.StatusOK {
			c.t.Errorf("%s: %+v", path, answer)
		}
	}
	push := apiObject(`"location":"http://mmsc.example/m/1"`)
	chunked := fmt.Sprintf("POST /v1/pushes HTTP/1.1\r\n%sTransfer-Encoding: chunked\r\n\r\n%x\r\n%s\r\n0\r\n\r\n", crowdHeaders, len(push), push)
	for _, request := range []string{crowdPost("/v1/pushes", push), chunked} {
		if answer := c.ask(request); answer.status != http.StatusAccepted {
			c.t.Errorf("a small push: %+v", answer)
		}
	}
}

var peakLine = regexp.MustCompile(`VmHWM:\s*(\d+) kB`)

func (c *crowd) wantMemoryBounded() {
	c.t.Helper()
	if runtime.GOOS != "linux" {
		return
	}
	limit := 256 // MiB
	build, err := buildinfo.ReadFile(fmt.Sprintf("/proc/%d/exe", c.pid))
	rig.Must(c.t, err)
	if strings.Contains(build.String(), "-race=true") {
		limit *= 4
	}
	status, err := os.ReadFile(fmt.Sprintf("/proc/%d/status", c.pid))
	rig.Must(c.t, err)
	peak, err := strconv.Atoi(string(peakLine.FindSubmatch(status)[1]))
	rig.Must(c.t, err)
	c.t.Logf("the peak was %d MiB", peak>>10)
	if peak>>10 > limit {
		c.t.Errorf("the daemon's memory reached %d MiB; want at most %d", peak>>10, limit)
	}
}

// unfinishedRequests returns requests that each stop short of their end.
func unfinishedRequests(path string) map[string]string {
	body := strings.Repeat("x", 250_000)
	start := "POST " + path + " HTTP/1.1\r\n" + crowdHeaders
	var lines strings.Builder
	for i := 0; lines.Len() < 120_000; i++ {
		fmt.Fprintf(&lines, "%x:\r\n", i)
	}
	return map[string]string{
		"body":    strings.TrimSuffix(crowdPost(path, body), "x"),
		"chunks":  fmt.Sprintf("%sTransfer-Encoding: chunked\r\n\r\n%x\r\n%s\r\n", start, len(body), body),
		"header":  start + "X-Long: " + body[:120_000],
		"headers": start + lines.String(),
	}
}

// busyForms is how each interface says that it has no room.
var busyForms = map[string]string{
	"/v1/pushes":       `"reason":"busy"`,
	"/cgi-bin/sendsms": "Temporal failure, try again later.",
	"/pap":             `<badmessage-response code="4001"`,
	"/wappush":         `<badmessage-response code="4001"`,
	"/console/check":   `"reason":"busy"`,
	"/console/decode":  "too many requests",
}

func TestLongSlowUploadsAreBounded(t *testing.T) {
	needsLongOrRace(t)
	t.Parallel()
	for name, test := range map[string]struct {
		secure bool
		count  int
		kinds  []string
	}{
		"bodies":   {false, sized(600, 1500), []string{"body"}},
		"mixed":    {false, sized(240, 3000), []string{"body", "chunks", "header", "headers"}},
		"over TLS": {true, sized(240, 3000), []string{"body", "chunks", "header", "headers"}},
	} {
		t.Run(name, func(t *testing.T) {
			c := startCrowd(t, test.secure, nil)
			type upload struct{ path, request string }
			var uploads []upload
			for path := range busyForms {
				requests := unfinishedRequests(path)
				for _, kind := range test.kinds {
					uploads = append(uploads, upload{path, requests[kind]})
				}
			}

			var mu sync.Mutex
			refused := map[string]bool{}
			var readers sync.WaitGroup
			t.Cleanup(readers.Wait) // after the connections are closed
			for i := range test.count {
				upload := uploads[i%len(uploads)]
				conn := c.send(upload.request)
				readers.Go(func() {
					answer := readCrowdAnswer(conn)
					if answer.status != http.StatusServiceUnavailable {
						return // it was given room
					}
					if answer.retryAfter == "" || !strings.Contains(answer.body, busyForms[upload.path]) {
						t.Errorf("%s: %+v", upload.path, answer)
					}
					mu.Lock()
					defer mu.Unlock()
					refused[upload.path] = true
				})
			}

			c.wantOrdinaryRequestsServed()
			c.wantMemoryBounded()
			if t.Failed() {
				return
			}
			rig.Until(t, "a 503 on every route", func() bool {
				mu.Lock()
				defer mu.Unlock()
				return len(refused) == len(busyForms)
			})
		})
	}
}

func TestIdleConnectionsMakeRoom(t *testing.T) {
	t.Parallel()
	for name, secure := range map[string]bool{"plain": false, "over TLS": true} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			const limit = 16
			c := startCrowd(t, secure, rig.Settings{"HTTP_MAX_CONNECTIONS": strconv.Itoa(limit)})
			var idle []net.Conn
			for range 2 * limit {
				conn := c.send(crowdHealth)
				if answer := readCrowdAnswer(conn); answer.status != http.StatusOK {
					t.Fatalf("after %d idle connections: %+v", len(idle), answer)
				}
				idle = append(idle, conn)
			}
			c.wantOrdinaryRequestsServed()
			if _, err := idle[0].Read(make([]byte, 1)); err == nil || os.IsTimeout(err) {
				t.Errorf("the connection that was idle longest is not closed: %v", err)
			}
		})
	}
}

// Explaining a paste takes far more memory than the paste itself.
func TestLargeDecodesAreBounded(t *testing.T) {
	t.Parallel()
	c := startCrowd(t, false, nil)
	pdu := "\x8c\x82" + strings.Repeat("\x86\x80", 125_000)
	var conns []net.Conn
	for range 60 {
		conns = append(conns, c.send(crowdPost("/console/decode?layer=mms", pdu)))
	}
	var readers sync.WaitGroup
	for _, conn := range conns {
		readers.Go(func() {
			if answer := readCrowdAnswer(conn); answer.status != http.StatusOK && answer.retryAfter == "" {
				t.Errorf("got %d %.200s", answer.status, answer.body)
			}
		})
	}
	readers.Wait()
	c.wantMemoryBounded()
}
