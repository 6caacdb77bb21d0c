package e2e

import (
	"bytes"
	"net"
	"net/http"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/testing/imssim"
	"github.com/pushd/pushd/internal/testing/rig"
	"github.com/pushd/pushd/smpp/smpptest"
)

// imsListening is the phones' address, with another listen option.
func imsListening(phones *imssim.Phones, listen string) string {
	return strings.Replace(phones.Addr(), "listen=127.0.0.1:0", "listen="+listen, 1)
}

func TestIMSOptionsAndSettingsShapeTheMessage(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct {
		options  string
		settings rig.Settings
		to       string
		want     imssim.Message
		header   string
	}{
		"default": {
			"", rig.Settings{"SMSC_DCS": "0x02"}, handset,
			imssim.Message{Number: handset, ServiceCentre: "+1000", Sender: "1000", DCS: 0x04}, "\x0B\x05\x04\x0B\x84\x23\xF0\x00\x03",
		},
		"chosen": {
			"&plus=false&service-centre=+35840520200",
			rig.Settings{"SMSC_DCS": "0xF5", "SMSC_FRAMING": "udh16", "SMSC_SOURCE_ADDR": "+358501", "SMSC_COUNTRY_CODE": "44"}, "0" + handset[3:],
			imssim.Message{Number: handset[1:], ServiceCentre: "+35840520200", Sender: "+358501", DCS: 0xF5}, "\x0C\x05\x04\x0B\x84\x23\xF0\x08\x04",
		},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			d, phones := startIMS(t, imssim.Config{Script: imsAlways(imssim.Action{NoInReplyTo: true})}, c.options, c.settings)
			d.Publish(notification(t, "n", c.to, rig.TwoSegments))
			d.WaitEvent("n", bus.Delivered)
			m := phones.Messages()[0]
			same := m.Number == c.want.Number && m.ServiceCentre == c.want.ServiceCentre && m.Sender == c.want.Sender && m.DCS == c.want.DCS
			if !same || !bytes.HasPrefix(m.UserData, []byte(c.header)) {
				t.Errorf("the phone got %q", m.Raw)
			}
		})
	}
}

func TestIMSListensOnlyWhereTold(t *testing.T) {
	t.Parallel()
	imsOverBoth(t, func(t *testing.T, transport imssim.Transport) {
		_, port, err := net.SplitHostPort(rig.ReserveAddr(t))
		rig.Must(t, err)
		listen, elsewhere := "127.0.0.4:"+port, "127.0.0.5:"+port
		phones := imssim.Start(t, imssim.Config{Transport: transport})
		d := rig.StartDaemon(t, rig.Settings{"SMSC_ADDR": imsListening(phones, listen)})
		d.Publish(notification(t, "n", handset, rig.OneSegment))
		d.WaitEvent("n", bus.Delivered)
		if m := phones.Messages()[0]; !strings.Contains(m.Gateway, listen) || !strings.HasPrefix(m.Source.String(), "127.0.0.4:") {
			t.Errorf("pushd sends from %s, and calls itself %s", m.Source, m.Gateway)
		}
		// Each of these would fail if pushd held the port on every address, or for both transports.
		other := map[imssim.Transport]imssim.Transport{imssim.UDP: imssim.TCP, imssim.TCP: imssim.UDP}
		imssim.Start(t, imssim.Config{Transport: transport, Listen: elsewhere})
		imssim.Start(t, imssim.Config{Transport: other[transport], Listen: listen})
	})
}

func TestIMSCheckNamesWhatIsWrong(t *testing.T) {
	t.Parallel()
	const good = "domain=ims.example&listen=127.0.0.1:0"
	proxy := "sip://" + rig.ReserveAddr(t) + "?"
	check := func(options string, settings rig.Settings) rig.Result {
		settings["SMSC_ADDR"] = proxy + options
		return rig.Run(t, "pushd", settings, nil, "--check")
	}
	expectRun(t, check(good, rig.Settings{"SMSC_WINDOW": "128"}), 0)
	for options, want := range map[string]string{
		"listen=127.0.0.1:0":                     "domain",
		"domain=ims.example":                     "listen",
		"domain=ims.example&listen=0.0.0.0:5060": "listen",
		"domain=a%0D%0Ab&listen=127.0.0.1:0":     "domain",
		good + "&transport=tls":                  "transport",
		good + "&plus=perhaps":                   "plus",
		good + "&service-centre=abc":             "service-centre",
		good + "&trust=scscf.example":            "trust",
		good + "&prob=false":                     "prob",
	} {
		expectRun(t, check(options, rig.Settings{}), 1, "PUSHD_SMSC_ADDR", want)
	}
	for name, value := range map[string]string{"SMSC_TLS": "true", "SMSC_WINDOW": "129", "SMSC_FRAMING": "sar", "SMSC_SYSTEM_ID": "pushd"} {
		expectRun(t, check(good, rig.Settings{name: value}), 1, "PUSHD_"+name)
	}
}

func TestIMSProbe(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct {
		probe   imssim.Action
		options string
	}{"any answer is enough": {imssim.Action{Status: 503}, ""}, "none is needed": {imsSilence, "&probe=false"}} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			d, phones := startIMS(t, imssim.Config{Probe: c.probe}, c.options, nil)
			d.Publish(notification(t, "n", handset, rig.OneSegment))
			d.WaitEvent("n", bus.Delivered)
			if probes := phones.Probes(); (probes > 0) != (c.options == "") {
				t.Errorf("the link was probed %d times", probes)
			}
		})
	}
}

func TestIMSPushesWaitForTheProxy(t *testing.T) {
	t.Parallel()
	needsLongOrRace(t)
	imsOverBoth(t, func(t *testing.T, transport imssim.Transport) {
		phones := imssim.Start(t, imssim.Config{Transport: transport})
		phones.GoAway()
		d := rig.StartDaemon(t, rig.Settings{"SMSC_ADDR": phones.Addr(), "SMSC_RESPONSE_TIMEOUT": "1s"})
		brief := notification(t, "brief", handset, rig.OneSegment)
		brief.Expires = time.Now().Add(time.Second)
		d.Publish(notification(t, "n", handset, rig.OneSegment), brief)
		d.WaitEvent("brief", bus.Expired)
		awaitReadiness(t, d, http.StatusServiceUnavailable, "")
		phones.ComeBack()
		d.WaitEvent("n", bus.Delivered)
		expectHistory(t, d, "n", bus.Submitted, bus.Delivered)
		awaitReadiness(t, d, http.StatusOK, "")
		if got := phones.Messages(); len(got) != 1 {
			t.Errorf("the phone got %d messages", len(got))
		}
	})
}

func TestIMSRetriesUntilThePushExpires(t *testing.T) {
	t.Parallel()
	needsLongOrRace(t)
	d, _ := startIMS(t, imssim.Config{Script: imsAlways(imssim.Action{Status: 480})}, "", rig.Settings{"RETRY": "100ms"})
	waitMetric(t, d, 1, "pushd_binds_up")
	push := notification(t, "n", handset, rig.OneSegment)
	push.Expires = time.Now().Add(2 * time.Second)
	d.Publish(push)
	if event := d.WaitEvent("n", bus.Expired); event.Attempt == 0 || event.Time.Before(push.Expires.Truncate(time.Second)) {
		t.Errorf("the push ends with %+v", event)
	}
}

func TestIMSFallsBackAndIsAFallback(t *testing.T) {
	t.Parallel()
	dead, phones, smsc := imssim.Start(t, imssim.Config{}), imssim.Start(t, imssim.Config{}), rig.StartSMSC(t, smpptest.Config{})
	dead.GoAway()
	d := rig.StartDaemon(t, rig.Settings{
		"SMSCS": "deadlab,carrier,deadcarrier,lab", "SMSC_SYSTEM_ID": "pushd", "SMSC_FRAMING": "sar", "SMSC_RECEIPTS": "response",
		"SMSC_DEADLAB_ADDR": dead.Addr(), "SMSC_DEADLAB_PREFIXES": "44", "SMSC_DEADLAB_FALLBACK": "carrier", "SMSC_DEADLAB_RESPONSE_TIMEOUT": "1s",
		"SMSC_DEADCARRIER_ADDR": rig.ReserveAddr(t), "SMSC_DEADCARRIER_PREFIXES": "358", "SMSC_DEADCARRIER_FALLBACK": "lab",
		"SMSC_CARRIER_ADDR": smsc.Addr(), "SMSC_CARRIER_PREFIXES": "1", "SMSC_LAB_ADDR": phones.Addr(), "SMSC_LAB_PREFIXES": "2",
	})
	for account, number := range map[string]string{"carrier": handset, "lab": "+358401234567"} {
		d.Publish(notification(t, account, number, rig.TwoSegments))
		if event := d.WaitEvent(account, bus.Delivered); event.SMSC != account {
			t.Errorf("the push for %s ends with %+v", account, event)
		}
	}
	imsExpectParts(t, phones.Messages(), 1, 2)
}

func TestIMSReloadKeepsItsPortAndRepeatsNothing(t *testing.T) {
	t.Parallel()
	imsOverBoth(t, func(t *testing.T, transport imssim.Transport) {
		script := imsScript{handset: {{Reply: imssim.SIPOnly}}}
		phones := imssim.Start(t, imssim.Config{Transport: transport, Script: script.next})
		listen := strings.Replace(rig.ReserveAddr(t), "127.0.0.1", "127.0.0.4", 1)
		addr := imsListening(phones, listen)
		d := startReloadable(t, rig.Settings{"SMSC_ADDR": addr}, nil)
		d.Publish(notification(t, "before", handset, rig.OneSegment))
		underWay := imsAwait(t, phones, handset, 1)[0]

		expectNames(t, "rebound", d.reload(rig.Settings{"SMSC_ADDR": addr + "&service-centre=+2000"}).Rebound, "default")
		imsSend(t, phones, underWay.Answer(imssim.Action{}))
		d.WaitEvent("before", bus.Delivered)
		d.Publish(notification(t, "after", handset, rig.OneSegment))
		d.WaitEvent("after", bus.Delivered)
		if got := phones.Messages(); len(got) != 2 || got[1].ServiceCentre != "+2000" || got[1].Gateway != underWay.Gateway {
			t.Errorf("the phone got %+v", got)
		}
	})
}

func TestIMSIsObservedLikeAnyAccount(t *testing.T) {
	t.Parallel()
	script := imsScript{handset: {{Cause: 22}, {Status: 480}}}
	d, _ := startIMS(t, imssim.Config{Script: script.next}, "", rig.Settings{"RETRY": "10ms"})
	d.Publish(notification(t, "n", handset, rig.TwoSegments))
	if event := d.WaitEvent("n", bus.Delivered); event.Segments != 2 || event.From != "1000" || event.Dialled != handset || event.Attempt != 3 {
		t.Errorf("the push ends with %+v", event)
	}
	rig.Until(t, "the push to be counted", func() bool { return d.Metric("pushd_pushes_total", `state="delivered"`) == 1 })
	for name, want := range map[string]float64{
		"pushd_segments_total": 4, "pushd_submit_duration_seconds_count": 4, "pushd_binds_up": 1, "pushd_binds_wanted": 1,
	} {
		if got := d.Metric(name, `smsc="default"`); got != want {
			t.Errorf("%s is %v, want %v", name, got, want)
		}
	}
	if _, page := d.Get("/console/octets?origin=default&id=n"); !regexp.MustCompile(`"source":"sent".*SMS-DELIVER.*mmsc\.example`).MatchString(page) {
		t.Errorf("the console shows %s", page)
	}
	expectRun(t, d.Ctl("accounts"), 0, "default")
}
