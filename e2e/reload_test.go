package e2e

import (
	"crypto/tls"
	"encoding/json"
	"maps"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/control"
	"github.com/pushd/pushd/internal/testing/peers"
	"github.com/pushd/pushd/internal/testing/rig"
	"github.com/pushd/pushd/smpp/smpptest"
)

// reloadable is a daemon whose settings are in a file.
type reloadable struct {
	*rig.Daemon
	t        *testing.T
	path     string
	settings rig.Settings
}

func startReloadable(t *testing.T, inFile, inEnvironment rig.Settings) *reloadable {
	t.Helper()
	r := &reloadable{t: t, path: filepath.Join(t.TempDir(), "pushd.env"), settings: rig.Settings{}}
	r.edit(inFile)
	environment := rig.Settings{"ENV_FILE": r.path}
	maps.Copy(environment, inEnvironment)
	r.Daemon = rig.StartDaemon(t, environment)
	return r
}

// edit takes an empty value for a line to remove.
func (r *reloadable) edit(changes rig.Settings) {
	r.t.Helper()
	maps.Copy(r.settings, changes)
	var text strings.Builder
	for name, value := range r.settings {
		if value != "" {
			text.WriteString("PUSHD_" + name + "=" + value + "\n")
		}
	}
	rig.Must(r.t, os.WriteFile(r.path, []byte(text.String()), 0o600))
}

func (r *reloadable) reload(changes rig.Settings) (result control.Reloaded) {
	r.t.Helper()
	r.edit(changes)
	settings := rig.Settings{"NATS_URL": r.NATSURL, "NATS_TLS_CA": r.Settings["NATS_TLS_CA"]}
	printed := rig.Run(r.t, "pushctl", settings, nil, "--json", "reload")
	err := json.Unmarshal([]byte(printed.Stdout), &result)
	if err != nil || printed.Code != min(len(result.Problems), 1) {
		r.t.Fatalf("%v: %+v", err, printed)
	}
	return result
}

func expectNames(t *testing.T, what string, got []string, want ...string) {
	t.Helper()
	if !slices.Equal(got, want) {
		t.Errorf("%s: %q, want %q", what, got, want)
	}
}

func TestReloadRebindsOnlyTheChangedAccountAndRepeatsNothing(t *testing.T) {
	t.Parallel()
	slow := everyTime(smpptest.Action{Delay: 20 * time.Millisecond})
	slow.Accounts = map[string]string{"old": "first", "new": "second"}
	changed, kept := rig.StartSMSC(t, slow), rig.StartSMSC(t, everyTime(smpptest.Action{Delay: 20 * time.Millisecond}))
	secret := filepath.Join(t.TempDir(), "password")
	rig.Must(t, os.WriteFile(secret, []byte("first\n"), 0o600))
	d := startReloadable(t, rig.Settings{
		"SMSCS": "a,b", "SMSC_A_ADDR": changed.Addr(), "SMSC_A_SYSTEM_ID": "old", "SMSC_A_PASSWORD_FILE": secret,
		"SMSC_B_ADDR": kept.Addr(), "SMSC_RATE": "20",
	}, nil)
	pushes := ledgerPushes(t, "n", 300, 0)
	d.Publish(pushes...)
	changed.WaitArrivals(1)
	kept.WaitArrivals(1)

	rig.Must(t, os.WriteFile(secret, []byte("second\n"), 0o600))
	result := d.reload(rig.Settings{"SMSC_RATE": "unlimited", "SMSC_A_SYSTEM_ID": "new"})
	expectNames(t, "rebound", result.Rebound, "a")
	expectNames(t, "changed", result.Changed, "PUSHD_SMSC_A_PASSWORD", "PUSHD_SMSC_A_RATE", "PUSHD_SMSC_A_SYSTEM_ID", "PUSHD_SMSC_B_RATE")
	changed.WaitFor(func(s smpptest.Stats) bool { return s.Binds == 2 })

	ledgerAllEnd(t, d.Daemon, pushes, bus.Delivered) // over the connection that published them
	ledgerExactlyOnce(t, d.Daemon, pushes, changed, kept)
	if got := changed.Stats(); got.Unbinds != 1 || got.Connections != 2 || kept.Stats().Connections != 1 {
		t.Errorf("the changed account saw %+v, and the other %+v", got, kept.Stats())
	}
}

func TestReloadMovesWaitingPushesToANewAccount(t *testing.T) {
	t.Parallel()
	added, removed := rig.StartSMSC(t, smpptest.Config{}), rig.StartSMSC(t, smpptest.Config{})
	d := startReloadable(t, rig.Settings{
		"SMSCS": "dead,gone", "SMSC_DEAD_ADDR": rig.ReserveAddr(t), "SMSC_GONE_ADDR": removed.Addr(), "SMSC_GONE_PREFIXES": "358",
	}, nil)
	awaitBound(removed, 1)
	pushes := ledgerPushes(t, "n", 20, 0)
	d.Publish(pushes...)
	awaitEmptyQueue(t, d.Daemon)

	result := d.reload(rig.Settings{"SMSCS": "new,dead", "SMSC_NEW_ADDR": added.Addr(), "SMSC_NEW_PREFIXES": "44", "SMSC_GONE_ADDR": "", "SMSC_GONE_PREFIXES": ""})
	expectNames(t, "added", result.Added, "new")
	expectNames(t, "removed", result.Removed, "gone")
	expectNames(t, "rebound", result.Rebound)
	ledgerAllEnd(t, d.Daemon, pushes, bus.Delivered)
	ledgerExactlyOnce(t, d.Daemon, pushes, added)
	removed.WaitFor(func(s smpptest.Stats) bool { return s.Unbinds == 1 })
	if up, all := d.Metric("pushd_binds_up", `"new"`), d.Metric("pushd_binds_wanted"); up != 1 || all != 2 {
		t.Errorf("the new account has %v binds, and %v are wanted in all", up, all)
	}
}

func TestReloadOfABadFileChangesNothing(t *testing.T) {
	t.Parallel()
	smsc := rig.StartSMSC(t, smpptest.Config{})
	d := startReloadable(t, rig.Settings{"SMSC_ADDR": smsc.Addr(), "HTTP_USERS": "old:one"}, nil)
	statusAs := func(user, password string) int {
		request, err := http.NewRequestWithContext(rig.Context(t), http.MethodGet, d.HTTPURL+"/v1/pushes/none", nil)
		rig.Must(t, err)
		request.SetBasicAuth(user, password)
		response, err := http.DefaultClient.Do(request)
		rig.Must(t, err)
		response.Body.Close()
		return response.StatusCode
	}

	result := d.reload(rig.Settings{"HTTP_USERS": "new:two", "SMSC_WINDOW": "0", "LOG_LEVEL": "debug", "QUEUE_MAX_BYTES": "2GiB"})
	if len(result.Problems) != 1 || !strings.Contains(result.Problems[0], "PUSHD_SMSC_WINDOW") || d.Metric("pushd_reload_failed") != 1 {
		t.Errorf("a bad file gave %+v", result)
	}
	if statusAs("old", "one") != http.StatusNotFound || statusAs("new", "two") != http.StatusUnauthorized {
		t.Error("a bad file changed the users")
	}

	result = d.reload(rig.Settings{"SMSC_WINDOW": ""})
	expectNames(t, "changed", result.Changed, "PUSHD_HTTP_USERS", "PUSHD_LOG_LEVEL")
	expectNames(t, "needing a restart", result.NeedsRestart, "PUSHD_QUEUE_MAX_BYTES")
	if statusAs("old", "one") != http.StatusUnauthorized || statusAs("new", "two") != http.StatusNotFound || d.Metric("pushd_reload_failed") != 0 {
		t.Error("a good file did not change the users")
	}
	d.Publish(bus.Push{ID: "bad", To: handset, Body: []byte("no PDU")})
	d.WaitOutput("level=DEBUG")
	expectRun(t, d.Ctl("reload", "--local"), 0, "nothing has changed", "until a restart: PUSHD_QUEUE_MAX_BYTES")
}

func TestReloadRenewsTheListenersCertificates(t *testing.T) {
	t.Parallel()
	first, second := peers.NewCertificates(t), peers.NewCertificates(t)
	both := filepath.Join(t.TempDir(), "authorities.pem")
	rig.Must(t, os.WriteFile(both, []byte(projectFile(t, first.CAFile)+projectFile(t, second.CAFile)), 0o600))
	d := startReloadable(t, rig.Settings{
		"SMSC_ADDR":     rig.ReserveAddr(t),
		"HTTP_TLS_CERT": first.ServerCertFile, "HTTP_TLS_KEY": first.ServerKeyFile, "NATS_TLS_CERT": first.ServerCertFile, "NATS_TLS_KEY": first.ServerKeyFile,
	}, rig.Settings{"NATS_TLS_CA": both})
	rig.Must(t, os.Rename(second.ServerCertFile, first.ServerCertFile))
	rig.Must(t, os.Rename(second.ServerKeyFile, first.ServerKeyFile))

	result := d.reload(nil)
	expectNames(t, "changed", result.Changed, "PUSHD_HTTP_TLS_CERT", "PUSHD_NATS_TLS_CERT")
	expectNames(t, "needing a restart", result.NeedsRestart)
	publisher, err := nats.Connect(d.NATSURL, nats.RootCAs(second.CAFile), nats.Timeout(rig.Timeout))
	rig.Must(t, err)
	defer publisher.Close()
	roots, err := publisher.Opts.RootCAsCB()
	rig.Must(t, err)
	browser, err := tls.Dial("tcp", strings.TrimPrefix(d.HTTPURL, "http://"), &tls.Config{RootCAs: roots})
	rig.Must(t, err)
	browser.Close()
	rig.Must(t, d.Conn.FlushTimeout(rig.Timeout))
}

func TestReloadRefusesANameThatIsNewlyUnknownEachTime(t *testing.T) {
	t.Parallel()
	d := startReloadable(t, rig.Settings{"SMSC_ADDR": rig.ReserveAddr(t), "COLOUR": "blue"}, nil)
	for range 2 {
		if result := d.reload(rig.Settings{"SMSC_PASWORD": "new"}); len(result.Problems) != 1 || !strings.Contains(result.Problems[0], "PUSHD_SMSC_PASSWORD?") {
			t.Errorf("got %+v", result)
		}
	}
	expectNames(t, "changed", d.reload(rig.Settings{"SMSC_PASWORD": "", "SMSC_RATE": "5"}).Changed, "PUSHD_SMSC_RATE")
	d.WaitOutput("msg=reloaded")
	if logged := strings.Count(d.Output(), "were not reloaded"); logged != 2 {
		t.Errorf("two refusals are logged %d times", logged)
	}
}

func TestLongReloadAwayFromASilentSMSCShowsTheDrainAndIsNoStall(t *testing.T) {
	needsLong(t)
	t.Parallel()
	silent, next := rig.StartSMSC(t, everyTime(smpptest.Action{Reply: smpptest.Drop})), rig.StartSMSC(t, smpptest.Config{})
	d := startReloadable(t, rig.Settings{"SMSCS": "a,b", "SMSC_A_ADDR": silent.Addr(), "SMSC_B_ADDR": next.Addr(), "SMSC_B_PREFIXES": "358", "DRAIN_TIMEOUT": "48s"}, nil)
	d.Publish(notification(t, "n", handset, rig.OneSegment))
	silent.WaitFor(func(s smpptest.Stats) bool { return s.Submits == 1 })
	d.reload(rig.Settings{"SMSC_A_ADDR": next.Addr()})
	expectRun(t, d.Ctl("accounts"), 0, silent.Addr()+": draining")
	d.WaitEvent("n", bus.Delivered)
	if strings.Contains(d.Output(), "nothing moves") {
		t.Error("the drain was taken for a stall")
	}
}
