package e2e

import (
	"bytes"
	"net/http"
	"path/filepath"
	"strings"
	"testing"

	"github.com/pushd/pushd/internal/testing/modemsim"
	"github.com/pushd/pushd/internal/testing/rig"
	"github.com/pushd/pushd/mms"
	"github.com/pushd/pushd/wsppush"
)

// modemCtl runs pushctl on a modem, with one cache folder for each test. Stdout has both streams.
func modemCtl(t *testing.T, modem *modemsim.Modem, settings rig.Settings, args ...string) rig.Result {
	t.Helper()
	cmd := rig.Command(rig.Context(t), "pushctl", settings, append(args, "--smsc", modem.Addr())...)
	home := filepath.Dir(t.TempDir())
	cmd.Env = append(cmd.Env, "HOME="+home, "XDG_CACHE_HOME="+home, "LocalAppData="+home)
	ctl := rig.Watch(t, cmd)
	return rig.Result{Code: ctl.Wait(), Stdout: ctl.Output()}
}

func modemSendLine(more ...string) []string {
	return append([]string{"send", "--to", handset, "--location", "http://mmsc.example/" + strings.Repeat("m", 130), "--size", "30000"}, more...)
}

func TestModemPingShowsAndExplains(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct {
		modem modemsim.Config
		code  int
		want  []string
	}{
		"well":              {modemsim.Config{Terminal: true, Noise: []string{"^RSSI:17"}}, 0, []string{modemsim.Manufacturer, modemsim.Model, "SIM", modemsim.Operator, "-73 dBm", modemsim.ServiceCentre}},
		"no SIM":            {modemsim.Config{NoSIM: true}, 1, []string{"no SIM"}},
		"PIN":               {modemsim.Config{PIN: modemPIN}, 1, []string{"PUSHD_SMSC_PIN"}},
		"no service centre": {modemsim.Config{NoServiceCentre: true}, 1, []string{"service-centre="}},
		"denied":            {modemsim.Config{Answers: map[string]string{"AT+CREG?": "+CREG: 0,3\r\nOK", "AT+CEREG?": "ERROR"}}, 1, []string{"not registered"}},
		"roaming on LTE":    {modemsim.Config{Answers: map[string]string{"AT+CREG?": "+CREG: 0,0\r\nOK", "AT+CEREG?": "+CEREG: 2,5,\"00C3\",\"A1B2\",7\r\nOK"}}, 0, []string{"roaming"}},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			modem := modemsim.Start(t, c.modem)
			modem.Store("SM", modemsim.Deliver(handset, "hello"))
			expectRun(t, modemCtl(t, modem, nil, "ping"), c.code, c.want...)
			if len(modem.Submits()) > 0 || len(modem.Stored()) != 1 {
				t.Errorf("ping should send and delete nothing: %q", modem.Commands())
			}
		})
	}
}

func TestModemPingSendsNoTestPush(t *testing.T) {
	t.Parallel()
	expectRun(t, modemCtl(t, modemsim.Start(t, modemsim.Config{}), nil, "ping", "--to", handset), 2, "SMPP")
}

func TestModemSendNeedsNoDaemon(t *testing.T) {
	t.Parallel()
	delivered := []string{"--wait", "delivered"}
	for name, c := range map[string]struct {
		second modemsim.Action
		args   []string
		code   int
		want   string
	}{
		"submitted":     {modemsim.Action{}, nil, 0, "submitted"},
		"delivered":     {modemsim.Action{}, delivered, 0, "delivered"},
		"undeliverable": {modemsim.Action{Status: 0x43}, delivered, 1, "failed"},
		"refused":       {modemsim.Action{Refuse: "+CMS ERROR: 21"}, nil, 1, "21"},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			modem := modemsim.Start(t, modemsim.Config{Terminal: true, Script: modemInTurn(modemsim.Action{}, c.second)})
			modem.Store("SR", modemsim.StatusReport(200, handset, 0))
			expectRun(t, modemCtl(t, modem, nil, modemSendLine(c.args...)...), c.code, c.want)
			if parts := modemParts(modem, handset); parts != "12" {
				t.Errorf("the parts went as %s", parts)
			}
			// Reports that nobody deletes would fill the memory in the end.
			if stored := modem.Stored(); len(stored) != 1 || stored[0].Index != 1 {
				t.Errorf("only the foreign report should be left: %+v", stored)
			}
		})
	}
}

func TestModemSendServesAMessage(t *testing.T) {
	t.Parallel()
	modem, addr := modemsim.Start(t, modemsim.Config{}), rig.ReserveAddr(t)
	ctl := rig.Spawn(t, "pushctl", nil, serveLine(addr, "--smsc", modem.Addr())...)
	ctl.WaitOutput("submitted")
	var datagram bytes.Buffer
	for _, submit := range modem.Submits() {
		datagram.Write(submit.UserData[1+submit.UserData[0]:])
	}
	push, err := wsppush.Decode(datagram.Bytes())
	rig.Must(t, err)
	pdu, err := mms.Decode(push.Body)
	rig.Must(t, err)

	phone := &fetchingPhone{t, &http.Client{Transport: &http.Transport{DisableKeepAlives: true}}, pdu.(*mms.NotificationInd)}
	phone.fetch()
	phone.respond(mms.StatusRetrieved)
	expectServeEnd(t, ctl, 0, "fetched", "retrieved")
}
