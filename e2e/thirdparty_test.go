package e2e

import (
	"bytes"
	"maps"
	"net/http"
	"slices"
	"testing"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/testing/peers"
	"github.com/pushd/pushd/internal/testing/rig"
)

func TestThirdPartySMSCsTakePushesAndTheirReceiptsMatch(t *testing.T) {
	t.Parallel()
	certs := peers.NewCertificates(t)
	for _, c := range []struct {
		name     string
		start    func(testing.TB, peers.SMSCOptions) *peers.SMSC
		options  peers.SMSCOptions
		settings rig.Settings
		client   string
	}{
		{name: "node", start: peers.NodeSMSC},
		{name: "node TLS", start: peers.NodeSMSC, options: peers.SMSCOptions{TLS: certs}, settings: rig.Settings{"SMSC_TLS_CA": certs.CAFile, "SMSC_BIND": "pair"}},
		{
			name: "node client certificate", start: peers.NodeSMSC, options: peers.SMSCOptions{TLS: certs, RequireClientCert: true}, client: peers.ClientName,
			settings: rig.Settings{"SMSC_TLS_CA": certs.CAFile, "SMSC_TLS_CERT": certs.ClientCertFile, "SMSC_TLS_KEY": certs.ClientKeyFile},
		},
		{name: "Net::SMPP", start: peers.PerlSMSC},
	} {
		t.Run(c.name, func(t *testing.T) {
			t.Parallel()
			c.options.Receipts = true
			smsc := c.start(t, c.options)
			settings := rig.Settings{"SMSC_ADDR": smsc.Addr, "SMSC_SYSTEM_ID": "pushd", "SMSC_PASSWORD": "longer-than-8", "SMSC_SYSTEM_TYPE": "WAP"}
			maps.Copy(settings, c.settings)
			d := rig.StartDaemon(t, settings)
			push := notification(t, "n", handset, rig.TwoSegments)
			d.Publish(push)
			submitted := d.WaitEvent("n", bus.Submitted)
			d.WaitEvent("n", bus.Delivered)

			bind := smsc.WaitBinds(t, 1)[0]
			if bind.SystemID != "pushd" || bind.Password != "longer-than-8" || bind.SystemType != "WAP" || bind.InterfaceVersion != 0x34 || bind.ClientName != c.client {
				t.Errorf("bound as %+v", bind)
			}
			const udh, wsp = 12, 6
			var joined []byte
			var ids []string
			for _, submit := range smsc.WaitSubmits(t, 2) {
				if submit.Destination != handset[1:] || submit.ESMClass != 0x40 || submit.DataCoding != 4 {
					t.Errorf("submitted %+v", submit)
				}
				joined, ids = append(joined, submit.ShortMessage[udh:]...), append(ids, submit.MessageID)
			}
			if !bytes.Equal(joined[wsp:], push.Body) || !slices.Equal(submitted.SMSCIDs, ids) {
				t.Errorf("the SMSC took %x as %q; the event is %+v", joined, ids, submitted)
			}
			if statuses := smsc.WaitReceiptResponses(t, 2); !slices.Equal(statuses, []uint32{0, 0}) {
				t.Errorf("receipts were answered with %v", statuses)
			}
			d.Stop()
		})
	}
}

func TestSMSCFromAnotherAuthorityIsRefused(t *testing.T) {
	t.Parallel()
	smsc := peers.NodeSMSC(t, peers.SMSCOptions{TLS: peers.NewCertificates(t)})
	d := rig.StartDaemon(t, rig.Settings{"SMSC_ADDR": smsc.Addr, "SMSC_TLS_CA": peers.NewCertificates(t).CAFile})
	d.WaitOutput("certificate signed by unknown authority")
	if status, _ := d.Get("/readyz"); status != http.StatusServiceUnavailable {
		t.Errorf("/readyz answers %d", status)
	}
	if binds := smsc.WaitBinds(t, 0); len(binds) > 0 {
		t.Errorf("the password was sent: %+v", binds)
	}
}
