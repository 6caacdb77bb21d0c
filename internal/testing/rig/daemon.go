package rig

import (
	"io"
	"maps"
	"net/http"
	"regexp"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/pushd/pushd/bus"
)

// Daemon is a running pushd, with a client of its bus.
type Daemon struct {
	*Process
	Settings Settings
	NATSURL  string
	HTTPURL  string
	Conn     *nats.Conn
	Client   *bus.Client
}

var startedLine = regexp.MustCompile(`msg=started .*nats=(\S+) http=(\S+)\n`)

// StartDaemon starts pushd on free ports and a new data folder, unless the
// settings say otherwise, and waits until it takes publishes.
func StartDaemon(t testing.TB, settings Settings) *Daemon {
	t.Helper()
	return StartDaemons(t, 1, settings)[0]
}

// StartDaemons is [StartDaemon] for several instances that start at once.
func StartDaemons(t testing.TB, count int, settings Settings) []*Daemon {
	t.Helper()
	daemons := make([]*Daemon, count)
	for i := range daemons {
		d := &Daemon{Settings: Settings{"NATS_LISTEN": "127.0.0.1:0", "HTTP_ADDR": "127.0.0.1:0", "DATA_DIR": t.TempDir()}}
		maps.Copy(d.Settings, settings)
		d.Process, daemons[i] = Spawn(t, "pushd", d.Settings), d
	}
	for _, d := range daemons {
		d.connect(t)
	}
	return daemons
}

// Restart starts the daemon again after Kill or Stop, on the same data and with
// its present Settings. The ports, and so Conn and Client, are new.
func (d *Daemon) Restart() {
	d.t.Helper()
	d.Conn.Close()
	d.Process = Spawn(d.t, "pushd", d.Settings)
	d.connect(d.t)
}

// Reconnect replaces Conn and Client, after the embedded server has dropped them.
func (d *Daemon) Reconnect() {
	d.t.Helper()
	d.Conn.Close()
	d.connect(d.t)
}

func (d *Daemon) connect(t testing.TB) {
	t.Helper()
	d.WaitOutput("msg=started")
	addresses := startedLine.FindStringSubmatch(d.Output())
	d.NATSURL, d.HTTPURL = addresses[1], "http://"+addresses[2]
	if cluster := d.Settings["NATS_URL"]; cluster != "" {
		d.NATSURL = cluster
	}
	options := []nats.Option{nats.Token(d.Settings["NATS_TOKEN"]), nats.MaxReconnects(-1), nats.ReconnectWait(100 * time.Millisecond)}
	if d.Settings["NATS_URL"] == "" {
		options = append(options, nats.NoReconnect(), nats.Timeout(Timeout)) // the port may pass to another test
	}
	if ca := d.Settings["NATS_TLS_CA"]; ca != "" {
		options = append(options, nats.RootCAs(ca))
	}
	if cert := d.Settings["NATS_TLS_CERT"]; cert != "" {
		options = append(options, nats.ClientCert(cert, d.Settings["NATS_TLS_KEY"]))
	}
	conn, err := nats.Connect(d.NATSURL, options...)
	Must(t, err)
	t.Cleanup(conn.Close)
	d.Conn = conn
	d.Client, err = bus.NewClient(conn)
	Must(t, err)
}

// Ctl runs pushctl against the daemon.
func (d *Daemon) Ctl(args ...string) Result {
	d.t.Helper()
	return Run(d.t, "pushctl", Settings{"NATS_URL": d.NATSURL, "NATS_TOKEN": d.Settings["NATS_TOKEN"]}, nil, args...)
}

// Get fetches one of the daemon's routes.
func (d *Daemon) Get(path string) (status int, body string) {
	d.t.Helper()
	response, err := http.Get(d.HTTPURL + path)
	Must(d.t, err)
	defer response.Body.Close()
	data, err := io.ReadAll(response.Body)
	Must(d.t, err)
	return response.StatusCode, string(data)
}

// Metric sums the series of a metric that have every label given, such as
// `state="failed"`.
func (d *Daemon) Metric(name string, labels ...string) (sum float64) {
	d.t.Helper()
	_, page := d.Get("/metrics")
	for line := range strings.SplitSeq(page, "\n") {
		matches := strings.HasPrefix(line, name+"{") || strings.HasPrefix(line, name+" ")
		for _, label := range labels {
			matches = matches && strings.Contains(line, label)
		}
		if matches {
			value, err := strconv.ParseFloat(line[strings.LastIndexByte(line, ' ')+1:], 64)
			Must(d.t, err)
			sum += value
		}
	}
	return sum
}

var listeningLine = regexp.MustCompile(`msg="listening for SMPP" smpp=(\S+)\n`)

// SMPPAddr returns where the daemon's SMPP listener is.
func (d *Daemon) SMPPAddr() string { return listeningLine.FindStringSubmatch(d.Output())[1] }
