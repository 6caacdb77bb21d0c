package config

import (
	"errors"
	"fmt"
	"os"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/pushd/pushd/internal/testing/peers"
	"github.com/pushd/pushd/smpp"
)

// setEnv makes the NAME=value pairs the only PUSHD_ variables.
func setEnv(t *testing.T, settings ...string) {
	for _, variable := range os.Environ() {
		if name, _, _ := strings.Cut(variable, "="); strings.HasPrefix(name, "PUSHD_") {
			t.Setenv(name, "") // restores it afterwards
			if err := os.Unsetenv(name); err != nil {
				t.Fatal(err)
			}
		}
	}
	for _, setting := range settings {
		name, value, _ := strings.Cut(setting, "=")
		t.Setenv("PUSHD_"+name, value)
	}
}

func mustLoad(t *testing.T, settings ...string) *Config {
	t.Helper()
	setEnv(t, settings...)
	cfg, warnings, err := new(Source).Load()
	if err != nil || len(warnings) > 0 {
		t.Fatalf("got %q, %v", warnings, err)
	}
	return cfg
}

const anSMSC = "SMSC_ADDR=127.0.0.1:2775"

func TestUnprefixedVariablesAreNeverRead(t *testing.T) {
	settings := []string{anSMSC, "SMSCS=uk"}
	want := mustLoad(t, settings...)
	for _, setting := range Settings() {
		for name, more := strings.TrimPrefix(setting.Name, "PUSHD_"), true; more; _, name, more = strings.Cut(name, "_") {
			t.Setenv(name, "stray")
		}
	}
	if got := mustLoad(t, settings...); !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v, want %+v", got, want)
	}
}

func TestWrongValueNamesItsVariable(t *testing.T) {
	for _, setting := range []string{
		"NATS_LISTEN=0.0.0.0:4222", "NATS_LISTEN=4222", "NATS_REPLICAS=3", "NATS_TOKEN=secret\r", "NATS_CREDS=absent", "DATA_DIR=", "SYNC=never",
		"NATS_REPLICAS=-1", "NATS_DOMAIN=a.b", "NATS_DOMAIN=hub\r", "NATS_DOMAIN=ACK", "HTTP_MAX_CONNECTIONS=0", "HTTP_REQUEST_MEMORY=1MiB",
		"HTTP_ADDR=:9280", "HTTP_USERS=secret", "HTTP_USERS=a:secret,a:secret", "MAX_SEGMENTS=256", "MAX_SEGMENTS=010", "MAX_SEGMENTS=ten",
		"RETRY=", "RETRY=1s,5", "DEFAULT_EXPIRY=3w", "QUEUE_MAX_BYTES=1GB", "LOG_LEVEL=loud", "SMSCS=uk,UK", "SMSCS=a-b",
		"SMSC_ADDR=a:1,b", "SMSC_ADDR=a:1,", "SMSC_ADDR=a:1, a:1", "SMSC_LOCAL_ADDR=127.0.0.1:1", "SMSC_LOCAL_ADDR=::1", "SMSC_BIND_TON=256", "SMSC_MAX_VALIDITY=1ms",
		"SMSC_ACCOUNT_STATUSES=0", "SMSC_RETRY_ERRORS=err:1", "SMSC_FALLBACK=default", "SMSC_FALLBACK=absent", "MAX_UNANSWERED=0", "RECEIPT_TIMEOUT=0s",
		"SMSC_ADDR=smsc.example", "SMSC_SYSTEM_ID=" + strings.Repeat("x", 256), "SMSC_PASSWORD=secret\r", "SMSC_WINDOW=0", "SMSC_WINDOW=0100",
		"SMSC_RATE=-1", "SMSC_RATE=NaN", "SMSC_DCS=0", "SMSC_DCS=F5", "SMSC_DCS=0xF1", "SMSC_FRAMING=x", "SMSC_SOURCE_ADDR=TwelveLetter",
		"SMSC_TLVS=0x0424=00", "SMSC_TLVS=0x1400", "SMSC_TEMPORARY_STATUSES=00000058", "SMSC_PREFIXES=4x", "SMSC_COUNTRY_CODE=044",
		"SMSC_TLS=perhaps", "SMSC_TLS_CA=load.go", "SMSC_TLS_CERT=load.go", "SMSC_PASSWORD_FILE=absent",
	} {
		setEnv(t, anSMSC, setting)
		name, _, _ := strings.Cut(setting, "=")
		if _, _, err := new(Source).Load(); err == nil || !strings.HasPrefix(err.Error(), "PUSHD_"+name) || strings.Contains(err.Error(), "secret") {
			t.Errorf("%q: %v", setting, err)
		}
	}
}

func TestUnknownVariableSuggestsTheNearest(t *testing.T) {
	setEnv(t, anSMSC, "SMSCS=uk", "SMSC_UK_WINDWO=5")
	if _, warnings, err := new(Source).Load(); err != nil || len(warnings) != 1 || !strings.HasSuffix(warnings[0], "PUSHD_SMSC_UK_WINDOW?") {
		t.Errorf("got %q, %v", warnings, err)
	}
}

func TestAccountsInheritThePlainValues(t *testing.T) {
	cfg := mustLoad(t, anSMSC, "SMSCS=UK, fi", "SMSC_WINDOW=50", "SMSC_PASSWORD=shared", "SMSC_SYSTEM_TYPE=WAP", "SMSC_TLS_CA="+peers.NewCertificates(t).CAFile,
		"SMSC_FI_WINDOW=10", "SMSC_FI_PASSWORD_FILE="+fileOf(t, "own\n"), "SMSC_FI_SYSTEM_TYPE=", "SMSC_FI_TLS=false")
	var got []string
	for _, a := range cfg.Accounts {
		s := a.Session(a.Hosts()[0], smpp.Transceiver)
		got = append(got, fmt.Sprintf("%s %s %d %s %q %t", a.Name, s.Addr, s.Window, s.Password, s.SystemType, s.TLS != nil))
	}
	if want := []string{`uk 127.0.0.1:2775 50 shared "WAP" true`, `fi 127.0.0.1:2775 10 own "" false`}; !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
	for _, setting := range []string{"SMSC_WINDOW", "SMSC_UK_WINDOW"} {
		setEnv(t, anSMSC, "SMSCS=uk", setting+"=0")
		if _, _, err := new(Source).Load(); err == nil || !strings.HasPrefix(err.Error(), "PUSHD_"+setting+":") {
			t.Errorf("%s is not blamed: %v", setting, err)
		}
	}
}

func TestClientFindsTheEmbeddedServer(t *testing.T) {
	setEnv(t, "NATS_LISTEN=0.0.0.0:4300", "NATS_TOKEN=t")
	if n, err := (Source{}).LoadNATS(); err != nil || n.URL != "nats://127.0.0.1:4300" || n.Token != "t" {
		t.Errorf("got %+v, %v", n, err)
	}
}

func TestEveryProblemIsReportedAtOnceAndOnlyOnce(t *testing.T) {
	path := fileOf(t, "nonsense\nPUSHD_SMSC_FI_RATE=fast\nmore nonsense")
	setEnv(t, anSMSC, "ENV_FILE="+path, "MAX_SEGMENTS=ten", "RECEIPT_TIMEOUT=soon", "UDP_PORT=0", "SMSCS=uk,a-b,fi", "SMSC_WINDOW=x", "SMSC_BINDS=0",
		"SMSC_UK_FALLBACK=absent", "SMSC_FI_FALLBACK=fi", "ORIGINS=lab", "ORIGIN_LAB_RATE=x", "ORIGIN_LAB_ACCOUNTS=absent", "SMSC_HOST=x")
	_, warnings, err := new(Source).Load()
	want := []string{
		path + ", line 1:", path + ", line 3:", "(" + path + ", line 2)", "PUSHD_MAX_SEGMENTS", "PUSHD_RECEIPT_TIMEOUT", "PUSHD_UDP_PORT", "PUSHD_SMSCS:",
		"PUSHD_SMSC_WINDOW", "PUSHD_SMSC_BINDS", "PUSHD_SMSC_UK_FALLBACK", "PUSHD_SMSC_FI_FALLBACK", "PUSHD_ORIGIN_LAB_RATE", "PUSHD_ORIGIN_LAB_ACCOUNTS",
	}
	got := fmt.Sprint(err)
	if len(warnings) != 1 || strings.Count(got, "\n")+1 != len(want) || slices.ContainsFunc(want, func(text string) bool { return strings.Count(got, text) != 1 }) {
		t.Errorf("got %q and\n%v", warnings, err)
	}

	setEnv(t, "SMSC_WINDOW=0")
	if _, _, err := (Source{NeedsSMSC: true}).Load(); !errors.Is(err, errNoSMSC) || !strings.Contains(err.Error(), "PUSHD_SMSC_WINDOW") {
		t.Errorf("without an address: %v", err)
	}
}

func TestDaysAndSpacedNumbers(t *testing.T) {
	cfg := mustLoad(t, anSMSC, "DEFAULT_EXPIRY=3d", "RETRY=1h,1d", "SMSC_MAX_VALIDITY=1d12h", "SMSC_SOURCE_ADDR=+44 7700 900456", "SMSC_PREFIXES=+44 77")
	account := cfg.Accounts[0]
	got := fmt.Sprint(cfg.DefaultExpiry, cfg.Retry, cfg.HistoryMaxAge, account.MaxValidity, account.Prefixes, account.SourceAddr)
	if want := "72h0m0s [1h0m0s 24h0m0s] 720h0m0s 36h0m0s [4477]+447700900456"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

func TestAnOriginsAccountsMustIncludeTheirFallbacks(t *testing.T) {
	settings := []string{anSMSC, "SMSCS=uk,hub", "SMSC_UK_FALLBACK=hub", "ORIGINS=lab"}
	mustLoad(t, append(settings, "ORIGIN_LAB_ACCOUNTS=UK,hub")...)
	setEnv(t, append(settings, "ORIGIN_LAB_ACCOUNTS=uk")...)
	if _, _, err := new(Source).Load(); err == nil || !strings.Contains(err.Error(), `PUSHD_ORIGIN_LAB_ACCOUNTS: must also list "hub"`) {
		t.Errorf("got %v", err)
	}
}
