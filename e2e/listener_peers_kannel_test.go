package e2e

import (
	"fmt"
	"net"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"testing"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/testing/peers"
	"github.com/pushd/pushd/internal/testing/rig"
)

const bearerboxGroups = `group = smsc
smsc = smpp
smsc-id = pushd
host = %s
port = %s
transceiver-mode = true
smsc-username = mmsc
smsc-password = secret
system-type = ""
validityperiod = 60

group = sendsms-user
username = mmsc
password = secret
max-messages = 10
concatenation = true
`

func TestListenerServesKannelsBearerbox(t *testing.T) {
	d, smsc, addr := startForPeers(t, nil)
	host, port, err := net.SplitHostPort(addr)
	rig.Must(t, err)
	gateway := peers.StartKannelWith(t, fmt.Sprintf(bearerboxGroups, host, port))
	reports := startDLRHost(t, nil)

	push := sendsmsText(t, rig.TwoSegments)
	messages := []struct{ to, content, parameters string }{
		{peerHandset + "0", sendsmsText(t, rig.OneSegment), "udh=" + sendsmsUDH},
		{peerHandset + "1", push, "udh=" + sendsmsUDH},
		{peerHandset + "2", sendsmsText(t, 500), "alt-dcs=1&udh=" + sendsmsUDH},
		{peerHandset + "3", strings.Repeat("Sähköposti: mms_1@example, 5 €. ", 12), "charset=UTF-8"},
		{peerHandset + "4", strings.Repeat("Новое сообщение 📷 ", 10), "charset=UTF-8&coding=2"},
		{peerLostHandset, push, "udh=" + sendsmsUDH},
	}
	want := map[string]string{}
	for _, m := range messages {
		want[m.to] = m.content
		query := fmt.Sprintf("%s&from=%s&to=%%2B%s&text=%s&%s&%s",
			sendsmsLogin, peerSender, m.to, url.QueryEscape(m.content), m.parameters, reports.asks(31, "/"+m.to+"/%d/%F"))
		answer, _ := sendsmsRequest{query: query}.send(t, gateway.URL)
		if answer.status != http.StatusAccepted {
			t.Fatalf("to %s: got %+v", m.to, answer)
		}
	}
	peerExpectArrivals(t, smsc, want)

	// Kannel reports the acceptance and the receipt of the first segment, whose id is the push's.
	got := reports.wait(2 * len(messages))
	events, err := d.Client.History(rig.Context(t), bus.Filter{})
	rig.Must(t, err)
	var owed []string
	for _, event := range events {
		report, final := map[bus.State]int{bus.Delivered: 1, bus.Failed: 2}[event.State]
		if to := strings.TrimPrefix(event.To, "+"); final && (report == 2) == (to == peerLostHandset) {
			owed = append(owed, fmt.Sprintf("/%s/8/%s", to, event.ID), fmt.Sprintf("/%s/%d/%s", to, report, event.ID))
		}
	}
	slices.Sort(got)
	slices.Sort(owed)
	if !slices.Equal(got, owed) {
		t.Errorf("got the reports\n%s\nwant\n%s", strings.Join(got, "\n"), strings.Join(owed, "\n"))
	}
}
