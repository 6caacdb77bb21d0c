package kannelconf

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/pushd/pushd/internal/config"
	"github.com/pushd/pushd/internal/delivery/route"
)

const (
	sample    = "testdata/kannel.conf"
	loginOnly = "group = sendsms-user\nusername = mmsc\npassword = hush\nmax-messages = 10\n"
)

// smsc is a group without its empty line, so that a test can add directives.
func smsc(id string) string {
	return "\ngroup = smsc\nsmsc = smpp\nsmsc-id = " + id + "\nhost = smsc.example\nsmsc-username = " + id + "\nsmsc-password = hush\n"
}

func write(t testing.TB, path, text string) string {
	t.Helper()
	err := os.WriteFile(path, []byte(text), 0o600)
	if err != nil {
		t.Fatal(err)
	}
	return path
}

func importFile(t testing.TB, path string) *Result {
	t.Helper()
	result, err := Import(path)
	if err != nil {
		t.Fatal(err)
	}
	return result
}

func importText(t testing.TB, text string) *Result {
	t.Helper()
	return importFile(t, write(t, filepath.Join(t.TempDir(), "kannel.conf"), text))
}

func load(t testing.TB, result *Result) *config.Config {
	t.Helper()
	cfg, warnings, err := config.Source{EnvFile: write(t, filepath.Join(t.TempDir(), "pushd.env"), result.Settings)}.Load()
	if err != nil || len(warnings) > 0 {
		t.Fatalf("%v %q in\n%s", err, warnings, result.Settings)
	}
	return cfg
}

func settingsOf(result *Result) []string {
	return slices.DeleteFunc(strings.Split(result.Settings, "\n"), func(line string) bool { return line == "" || line[0] == '#' })
}

// expect takes settings without PUSHD_, and notes as "kind directive". After a !, the start of one that must be absent.
func expect(t *testing.T, result *Result, wanted ...string) {
	t.Helper()
	var got []string
	for _, setting := range settingsOf(result) {
		got = append(got, strings.TrimPrefix(setting, "PUSHD_"))
	}
	for _, note := range result.Notes {
		name, _, _ := strings.Cut(note.Directive, " (")
		got = append(got, fmt.Sprint(note.Kind, " ", name))
	}
	for _, want := range wanted {
		start, absent := strings.CutPrefix(want, "!")
		found := slices.ContainsFunc(got, func(line string) bool { return line == want || absent && strings.HasPrefix(line, start) })
		if found == absent {
			t.Errorf("want %s in\n%s", want, result.Settings)
		}
	}
}

func TestSample(t *testing.T) {
	result := importFile(t, sample)
	cfg := load(t, result)
	if got := cfg.Accounts[0].Password; got != `"s' $5 #` || len(result.Problems) > 0 {
		t.Errorf("got the password %q, and %q", got, result.Problems)
	}
	expect(t, result,
		"HTTP_ADDR=0.0.0.0:13013", "HTTP_USERS=mmsc:hush-mmsc,shop:hush-shop,portal:hush-portal", "RETRY=30s", "!MAX_SEGMENTS", "SMSCS=fi,uk_bulk,lab",
		"SMSC_FI_ADDR=one.smsc.example:2775,two.smsc.example:2775", "SMSC_FI_BINDS=3", "SMSC_FI_RATE=7.5", "SMSC_FI_WINDOW=20",
		"SMSC_FI_MODE=store-and-forward", "SMSC_FI_RESPONSE_TIMEOUT=60s", "SMSC_FI_MAX_VALIDITY=10h", "SMSC_FI_RECEIPT_IDS=hex-to-decimal",
		"SMSC_FI_COUNTRY_CODE=358", "SMSC_FI_PREFIXES=35840", "differs allowed-prefix", "SMSC_FI_SOURCE_ADDR=12345", "!SMSC_FI_TLVS",
		"SMSC_UK_BULK_BIND=pair", "SMSC_UK_BULK_TLVS=0x1400=616263", "SMSC_UK_BULK_DCS=0xF5", "SMSC_UK_BULK_SOURCE_ADDR=Shop",
		"SMSC_LAB_ADDR='modem:/dev/ttyUSB2?baud=19200&service-centre=+358405202000'", "SMSC_LAB_PIN=7391", "SMSC_LAB_MAX_VALIDITY=1d",
		"ORIGIN_SHOP_SENDERS=Shop", "ORIGIN_SHOP_ACCOUNTS=uk_bulk", "ORIGIN_MMSC_ACCOUNTS=fi,lab",
		"wider black-list-receiver", "wider denied-prefix", "wider max-messages", "differs smsc-id", "differs group smsc", "unused store-location", "!DATA_DIR")
	for line := range strings.Lines(result.Settings) {
		if line[0] == '#' && (strings.Contains(line, "hush") || strings.Contains(line, "7391")) {
			t.Errorf("a secret is in %q", line)
		}
	}
}

// A directive that is not listed must have had an effect, or another value for it must.
func TestNoDirectiveIsDroppedInSilence(t *testing.T) {
	text, err := os.ReadFile(sample)
	if err != nil {
		t.Fatal(err)
	}
	path := filepath.Join(t.TempDir(), "kannel.conf")
	original := importFile(t, write(t, path, string(text)))
	lines := strings.Split(string(text), "\n")
	groupLine := 0
	for i, line := range lines {
		name, _, isDirective := strings.Cut(line, " = ")
		if name == "group" {
			groupLine = i + 1
		}
		listed := slices.ContainsFunc(original.Notes, func(n Note) bool {
			return n.Line == i+1 || n.Line == groupLine && strings.HasPrefix(n.Directive, "group ") && strings.Contains(n.Directive, name)
		})
		if !isDirective || name == "group" || listed {
			continue
		}
		changes := func(value string) bool {
			changed := slices.Concat(lines[:i], []string{name + " = " + value}, lines[i+1:])
			return importFile(t, write(t, path, strings.Join(changed, "\n"))).Settings != original.Settings
		}
		if !changes("0") && !changes("1") {
			t.Errorf("line %d, %s, is neither carried over nor listed", i+1, name)
		}
	}
}

func TestDirectives(t *testing.T) {
	const smsbox = "\ngroup = smsbox\nsendsms-port = 13013\n"
	a := smsc("a")
	for name, test := range map[string]struct {
		text string
		want []string
	}{
		"defaults": {a, []string{"SMSC_A_ADDR=smsc.example:2775", "SMSC_A_BIND=transmitter", "SMSC_A_RECEIPTS=none", "SMSC_A_VALIDITY=none", "differs dest-addr-ton", "!wider"}},
		"numbers as C reads them": {a + "port = 0x10\nmax-pending-submits = 010\nwait-ack = 20 # seconds\nenquire-link-interval = soon",
			[]string{"SMSC_A_ADDR=smsc.example:16", "SMSC_A_WINDOW=8", "SMSC_A_RESPONSE_TIMEOUT=20s", "differs enquire-link-interval"}},
		"a strange switch is on":     {a + "transceiver-mode = false # yet", []string{"SMSC_A_BIND=transceiver", "differs transceiver-mode"}},
		"a comment in a value":       {a + "system-type = VMA # ours", []string{"SMSC_A_SYSTEM_TYPE='VMA # ours'", "differs system-type"}},
		"the last one counts":        {a + "port = 1\nport = 2", []string{"SMSC_A_ADDR=smsc.example:2", "unused port"}},
		"unknown names":              {a + "colour = red\n\ngroup = sqlbox\nid = x", []string{"differs colour", "differs group sqlbox"}},
		"a TON without an NPI":       {a + "dest-addr-ton = 1", []string{"!SMSC_A_DEST_TON", "unused dest-addr-ton"}},
		"fields that differ":         {a + "priority = 2\ninterface-version = 33\nesm-class = 0x82", []string{"differs priority", "differs interface-version", "differs esm-class", "SMSC_A_MODE=forward"}},
		"an older pair":              {a + "port = 7\nreceive-port = 7", []string{"SMSC_A_BIND=pair"}},
		"a receiver on other port":   {a + a + "receive-port = 7", []string{"SMSC_A_BIND=transmitter", "differs group smsc"}},
		"not started":                {a + smsc("b") + "dead-start = true", []string{"SMSCS=a", "unused group smsc"}},
		"a long validity":            {a + "validityperiod = 10080", []string{"SMSC_A_MAX_VALIDITY=7d", "DEFAULT_EXPIRY=7d"}},
		"names":                      {smsc("a-b") + smsc("a_b") + smsc("a_b") + "esm-class = 0\n" + smsc("local") + smsc("3G") + smsc("日本"), []string{"SMSCS=a_b_2,a_b,a_b_3,local_2,smsc3g,smsc"}},
		"a modem on TCP":             {"group = smsc\nsmsc = at\ndevice = rawtcp\nhost = ::1\nport = 7\nvalidityperiod = 11", []string{"SMSC_SMSC_ADDR='modem://[::1]:7'", "SMSC_SMSC_MAX_VALIDITY=1h"}},
		"another number plan":        {a + `unified-prefix = "00358,+358,0"`, []string{"SMSC_A_COUNTRY_CODE=358", "differs unified-prefix"}},
		"patterns and preference":    {a + "denied-prefix-regex = ^1\npreferred-prefix = 44", []string{"wider denied-prefix-regex", "wider preferred-prefix"}},
		"a TLV that does not fit":    {a + "\ngroup = smpp-tlv\ntag = 0x1400\ntype = integer\nlength = 1\nconst = 256\nsmsc-id = a", []string{"!SMSC_A_TLVS", "differs group smpp-tlv"}},
		"a checked address":          {loginOnly + "user-deny-ip = *.*.*.*\nuser-allow-ip = 10.0.0.1\n" + smsbox + a, []string{"HTTP_ADDR=127.0.0.1:13013", "wider user-deny-ip"}},
		"allow-ip alone":             {loginOnly + "user-allow-ip = 10.0.0.1\n" + smsbox + a, []string{"HTTP_ADDR=0.0.0.0:13013", "unused user-allow-ip"}},
		"PAP without users":          {"group = ppg\ntrusted-pi = true\n" + a, []string{"HTTP_ADDR=127.0.0.1:8080", "differs trusted-pi"}},
		"a comma in a password":      {loginOnly + "password = a,b:c\n" + a, []string{"!HTTP_USERS", "differs group sendsms-user"}},
		"a user who cannot send":     {loginOnly + "max-messages = 0\n" + a, []string{"!HTTP_USERS"}},
		"forced to no account":       {loginOnly + "forced-smsc = b\n" + a + "allowed-smsc-id = a", []string{"!HTTP_USERS"}},
		"steered by preference":      {loginOnly + "default-smsc = x\n" + a + smsc("b") + "preferred-smsc-id = x", []string{"ORIGIN_MMSC_ACCOUNTS=b"}},
		"an id alone steers nothing": {loginOnly + "forced-smsc = b\n" + a + smsc("b"), []string{"!ORIGINS", "differs forced-smsc"}},
		"an id that is not allowed":  {a + "allowed-smsc-id = x", []string{"wider smsc-id"}},
		"two faked senders": {loginOnly + "faked-sender = A\n\n" + loginOnly + "username = b\nfaked-sender = B\n" + a,
			[]string{"ORIGIN_MMSC_SENDERS=A", "ORIGIN_B_SENDERS=B", "!SMSC_A_SOURCE_ADDR", "wider faked-sender"}},
	} {
		t.Run(name, func(t *testing.T) {
			result := importText(t, test.text)
			load(t, result)
			expect(t, result, test.want...)
		})
	}
}

func TestNumbersGoWhereKannelSentThem(t *testing.T) {
	for rules, routes := range map[string]map[string]bool{
		"allowed-prefix = +44;+358":                   {"+447700": true, "+35840": true, "+4670": false},
		"denied-prefix = +4490;+1":                    {"+447700": true, "+44909": false, "+44911": true, "+1555": false, "+2": true},
		"denied-prefix = +44\nallowed-prefix = +4477": {"+447700": true, "+447800": false, "+4670": true},
		"allowed-prefix = 44,358":                     {"447700": false, "35840": false},
		`allowed-prefix = ""`:                         {"447700": false},
		"allowed-smsc-id = a":                         {"+447700": false},
		"unified-prefix = +44,0\ndenied-prefix = 09":  {"0900": false, "+44900": false, "07700": true},
	} {
		accounts := route.Table(load(t, importText(t, smsc("a")+rules)).Accounts)
		for to, want := range routes {
			if got := !accounts.Match(to).Empty(); got != want {
				t.Errorf("%q: %s has a route: %v", rules, to, got)
			}
		}
	}
}

func TestProblemsNameTheSettingButNoValue(t *testing.T) {
	result := importText(t, smsc("a")+"host = other\\\nsmsc-password = hush\nbind-addr-ton = 300\nuse-ssl = true\nssl-client-certkey-file = missing.pem")
	problems := strings.Join(result.Problems, "\n")
	for _, want := range []string{"PUSHD_SMSC_A_ADDR: the value must be host:port\n", "PUSHD_SMSC_A_BIND_TON: ", "PUSHD_SMSC_A_TLS_CERT: open missing.pem"} {
		if !strings.Contains(problems, want) || !strings.Contains(result.Settings, "#   "+want) || strings.Contains(problems, "hush") {
			t.Errorf("want %q and no password in %q", want, problems)
		}
	}
}

func TestDebiansFiles(t *testing.T) {
	const examples = "/usr/share/doc/kannel/examples/"
	paths, err := filepath.Glob(examples + "*.conf")
	if err != nil {
		t.Fatal(err)
	}
	if len(paths) == 0 {
		t.Skip("this test needs the examples of Debian's kannel package")
	}
	for _, path := range paths {
		result := importFile(t, path)
		load(t, result)
		if len(result.Notes) == 0 || len(result.Problems) != 1 || !strings.Contains(result.Problems[0], "No SMSC") {
			t.Errorf("%s gave\n%s", path, result.Settings)
		}
	}
	expect(t, importFile(t, examples+"kannel.conf"), "HTTP_ADDR=127.0.0.1:13013", "HTTP_USERS=tester:foobar,kannel:rL4y", "differs group sms-service")
	modem := importText(t, "include = "+examples+"modems.conf\ngroup = smsc\nsmsc = at\nsmsc-id = m\ndevice = /dev/ttyS0\nmodemtype = siemens_tc35")
	expect(t, modem, "SMSC_M_ADDR='modem:/dev/ttyS0?baud=19200'")
}
