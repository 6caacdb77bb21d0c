package e2e

import (
	"bytes"
	"cmp"
	"encoding/json"
	"fmt"
	"net"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/pushd/pushd/internal/testing/peers"
	"github.com/pushd/pushd/internal/testing/rig"
	"github.com/pushd/pushd/smpp"
	"github.com/pushd/pushd/smpp/smpptest"
)

// importedGroups has an account with Kannel's defaults, one with every field
// set, and a pair that only one user reaches. PORT is the SMSC's.
const importedGroups = `
group = smsc
smsc = smpp
host = 127.0.0.1
port = PORT
transceiver-mode = true
smsc-username = plain-and-longer-than-15
smsc-password = "a\"b\\c'$"
system-type = ""
denied-prefix = "+358;358"
denied-smsc-id = two-way

group = smsc
smsc = smpp
smsc-id = fi
host = 127.0.0.1
port = PORT
transceiver-mode = yes
smsc-username = fu\
ll
smsc-password = x #1 and longer than 8
system-type = VMA-and-longer-than-12
bind-addr-ton = 1
bind-addr-npi = 010
address-range = "^358(40|41|42|43|44|45|46|47|48|49|50)[0-9]*"
service-type = WAPSIX
esm-class = 0
alt-dcs = true
validityperiod = 90
source-addr-ton = 3
source-addr-npi = 9
dest-addr-ton = 1
dest-addr-npi = 6
allowed-prefix = "+358;358"
denied-smsc-id = two-way

group = smsc
smsc = smpp
smsc-id = two-way
allowed-smsc-id = two-way
host = 127.0.0.1
port = PORT
smsc-username = pair
smsc-password = secret
system-type = ""
source-addr-ton = 1
dest-addr-ton = 0
dest-addr-npi = 1
unified-prefix = "+44,0044,0;+,00"

group = smsc
smsc = smpp
smsc-id = two-way
host = 127.0.0.1
receive-port = PORT
smsc-username = pair
smsc-password = secret
system-type = ""

group = smpp-tlv
name = entity
tag = 0x1400
type = octetstring
length = 30
const = abc
smsc-id = fi

group = smpp-tlv
name = nowhere
tag = 0x1403
type = octetstring
length = 30
const = abc

group = smpp-tlv
name = tariff
tag = 0x1401
type = integer
length = 2
const = 300
smsc-id = fi

group = smpp-tlv
name = campaign
tag = 0x1402
type = nulterminated
length = 10
const = mms
smsc-id = "fi;two-way"

group = sendsms-user
username = mmsc
password = secret
default-sender = 12345
max-messages = 10
concatenation = true

group = sendsms-user
username = shop
password = secret
faked-sender = Shop
forced-smsc = two-way
`

func TestImportedSettingsSendWhatKannelSent(t *testing.T) {
	needsLongOrRace(t)
	t.Parallel()
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	rig.Must(t, err)
	binds := &bindRecorder{Listener: listener}
	smsc := rig.StartSMSC(t, smpptest.Config{Listener: binds, Script: func(*smpptest.Submit) smpptest.Action { return smpptest.Action{NoReceipt: true} }})
	_, port, err := net.SplitHostPort(smsc.Addr())
	rig.Must(t, err)

	gateway := peers.StartKannelWith(t, strings.ReplaceAll(importedGroups, "PORT", port))
	theirs := importedTraffic(t, gateway.URL, smsc, binds)
	imported := rig.Run(t, "pushctl", nil, nil, "import-kannel", gateway.File)
	expectRun(t, imported, 0)
	gateway.Stop()
	smsc.WaitFor(func(s smpptest.Stats) bool { return s.Bound == 0 })

	file := settingsFileOf(t, imported.Stdout+"PUSHD_HTTP_ADDR=127.0.0.1:0\n")
	expectRun(t, rig.Run(t, "pushd", nil, nil, "--env-file", file, "--check"), 0)
	d := rig.StartDaemon(t, rig.Settings{"ENV_FILE": file})
	ours := importedTraffic(t, d.HTTPURL+sendsmsPath, smsc, binds)
	if !slices.Equal(theirs, ours) {
		t.Errorf("only Kannel has:\n%s\nonly pushd has:\n%s", kannelOnlyIn(theirs, ours), kannelOnlyIn(ours, theirs))
	}
}

// importedTraffic returns a gateway's binds and submits as sorted lines.
func importedTraffic(t *testing.T, endpoint string, smsc *rig.SMSC, binds *bindRecorder) []string {
	t.Helper()
	smsc.WaitFor(func(s smpptest.Stats) bool { return s.Bound == 4 })
	earlier := len(smsc.Submits())
	requests := []string{
		"user=mmsc&to=%2B447700900001", "user=mmsc&to=%2B358401234567", "user=mmsc&to=358401234568&from=100",
		"user=shop&to=07700900002", "user=shop&to=%2B358401234569&from=Shop", "user=shop&to=7700900003",
	}
	for _, request := range requests {
		query := request + "&pass=secret&dlr-mask=3&udh=" + sendsmsUDH + "&text=" + url.QueryEscape(sendsmsText(t, rig.OneSegment))
		answer, _ := sendsmsRequest{query: query}.send(t, endpoint)
		if answer.status != http.StatusAccepted {
			t.Fatalf("%s: got %+v", request, answer)
		}
	}
	rig.Until(t, "the submits", func() bool { return len(smsc.Submits()) == earlier+len(requests) })
	lines := binds.take()
	for _, submit := range smsc.Submits()[earlier:] {
		m := submit.Message
		m.TLVs = slices.SortedFunc(slices.Values(m.TLVs), func(a, b smpp.TLV) int { return cmp.Compare(a.Tag, b.Tag) })
		if m.ValidityPeriod != "" {
			until, err := time.Parse("060102150405", strings.TrimSuffix(m.ValidityPeriod, "000+"))
			rig.Must(t, err)
			m.ValidityPeriod = until.Sub(submit.Time).Round(5 * time.Minute).String()
		}
		lines = append(lines, fmt.Sprintf("%s %+v", submit.Bind.SystemID, m))
	}
	slices.Sort(lines)
	return lines
}

// bindRecorder keeps the start of each connection, which is its bind.
type bindRecorder struct {
	net.Listener
	mu     sync.Mutex
	starts []*bytes.Buffer
}

type recordedConn struct {
	net.Conn
	recorder *bindRecorder
	start    *bytes.Buffer
}

func (r *bindRecorder) Accept() (net.Conn, error) {
	conn, err := r.Listener.Accept()
	if err != nil {
		return nil, err
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	start := &bytes.Buffer{}
	r.starts = append(r.starts, start)
	return recordedConn{conn, r, start}, nil
}

func (c recordedConn) Read(into []byte) (int, error) {
	n, err := c.Conn.Read(into)
	c.recorder.mu.Lock()
	defer c.recorder.mu.Unlock()
	c.start.Write(into[:n])
	return n, err
}

// take returns each bind's command_id and body, and forgets them.
func (r *bindRecorder) take() (binds []string) {
	r.mu.Lock()
	defer r.mu.Unlock()
	for _, start := range r.starts {
		pdu := start.Bytes()
		binds = append(binds, fmt.Sprintf("bind %x %q", pdu[4:8], pdu[16:pdu[3]]))
	}
	r.starts = nil
	return binds
}

func TestImportKannelReportsOnStandardError(t *testing.T) {
	t.Parallel()
	const sample = "../internal/tool/kannelconf/testdata/kannel.conf"
	got := rig.Run(t, "pushctl", nil, nil, "import-kannel", sample)
	if got.Code != 0 || !strings.Contains(got.Stderr, "wider than Kannel: "+sample+":9: black-list-receiver") || strings.Contains(got.Stderr, "hush") {
		t.Errorf("got %+v", got)
	}
	var asJSON struct{ Settings string }
	rig.Must(t, json.Unmarshal([]byte(rig.Run(t, "pushctl", nil, nil, "--json", "import-kannel", sample).Stdout), &asJSON))
	if asJSON.Settings != got.Stdout {
		t.Errorf("--json has the settings %q", asJSON.Settings)
	}
	expectRun(t, rig.Run(t, "pushctl", nil, nil, "import-kannel", settingsFileOf(t, "group = core")), 1, "not ready", "No SMSC")
}
