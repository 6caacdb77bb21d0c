package e2e

import (
	"bytes"
	"net"
	"strings"
	"testing"
	"time"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/testing/peers"
	"github.com/pushd/pushd/internal/testing/rig"
	"github.com/pushd/pushd/smpp/smpptest"
)

const udpHandset4 = "127.0.0.1/TYPE=IPv4"

// startOverUDP opens a handset's socket, and a daemon that sends to its port.
func startOverUDP(t *testing.T, host, networks string) (d *rig.Daemon, receive func() []byte) {
	t.Helper()
	socket, err := net.ListenPacket("udp", net.JoinHostPort(host, "0"))
	if err != nil && host == "::1" {
		t.Skipf("this machine has no IPv6 loopback: %v", err)
	}
	rig.Must(t, err)
	t.Cleanup(func() { socket.Close() })
	_, port, _ := net.SplitHostPort(socket.LocalAddr().String())
	// No SMSC answers, since the bearer must not need one.
	d = rig.StartDaemon(t, rig.Settings{"SMSC_ADDR": rig.ReserveAddr(t), "SMSC_SYSTEM_ID": "pushd", "UDP_NETWORKS": networks, "UDP_PORT": port})
	return d, func() []byte {
		t.Helper()
		rig.Must(t, socket.SetReadDeadline(time.Now().Add(rig.Timeout)))
		buffer := make([]byte, 1<<16)
		n, _, err := socket.ReadFrom(buffer)
		rig.Must(t, err)
		return buffer[:n]
	}
}

func TestUDPPushIsOneDatagram(t *testing.T) {
	t.Parallel()
	for _, c := range []struct{ name, host, network, to string }{
		{"IPv4", "127.0.0.1", "127.0.0.1/32", udpHandset4},
		{"IPv6", "::1", "::1/128", "::1/TYPE=IPv6"},
	} {
		t.Run(c.name, func(t *testing.T) {
			t.Parallel()
			d, receive := startOverUDP(t, c.host, c.network)
			push := notification(t, "u-1", c.to, 2000) // more than SMS would take
			d.Publish(push)
			if event := d.WaitEvent(push.ID, bus.Submitted); !event.Final || event.SMSC != "udp" || event.Segments != 1 || len(event.Warnings) == 0 {
				t.Errorf("got %+v", event)
			}
			datagram := receive()
			row := peers.TsharkWSP(t, [][]byte{datagram}, "wsp.header.x_wap_application_id", "mmse.transaction_id", "_ws.malformed")[0]
			if !bytes.Equal(datagram[6:], push.Body) || row["mmse.transaction_id"] != "u-1" || row["_ws.malformed"] != "" ||
				!strings.Contains(row["wsp.header.x_wap_application_id"], "mms.ua") {
				t.Errorf("tshark reads %v in %x", row, datagram)
			}
		})
	}
}

func TestUDPStaysInsideItsNetworks(t *testing.T) {
	t.Parallel()
	for _, networks := range []string{"", "127.0.0.2/31,::/0"} {
		d, _ := startOverUDP(t, "127.0.0.1", networks)
		for _, to := range []string{udpHandset4, "::ffff:127.0.0.1/TYPE=IPv6"} {
			push := notification(t, "outside", to, rig.OneSegment)
			apiClient{t: t, d: d}.post(string(push.Body), "Push-To: "+to).wantProblem(t, 422, "no_route", "PUSHD_UDP_NETWORKS")
			push.ID = to
			d.Publish(push)
			if event := d.WaitEvent(to, bus.Rejected); event.Reason != bus.NoRoute || event.Attempt != 0 {
				t.Errorf("%s with %q: %+v", to, networks, event)
			}
		}
	}
}

func TestUDPWaitsResendsAndCancels(t *testing.T) {
	t.Parallel()
	d, receive := startOverUDP(t, "127.0.0.1", "127.0.0.1/32")
	push := notification(t, "later", udpHandset4, rig.OneSegment)
	push.NotBefore, push.Resend = time.Now().Add(time.Second), []time.Duration{200 * time.Millisecond, time.Hour}
	d.Publish(push)
	first := receive()
	if early := time.Until(push.NotBefore); early > 0 {
		t.Errorf("it came %v early", early)
	}
	if second := receive(); !bytes.Equal(first, second) {
		t.Errorf("the resend is %x, after %x", second, first)
	}
	rig.Until(t, "both events", func() bool { return len(d.Events(push.ID)) == 2 })
	for i, event := range d.Events(push.ID) {
		if event.State != bus.Submitted || event.Attempt != i+1 || event.Final || event.Next.IsZero() {
			t.Errorf("event %d is %+v", i, event)
		}
	}
	api := apiClient{t: t, d: d}
	// It is too late for as long as the daemon still holds the resend.
	rig.Until(t, "the cancel", func() bool { return api.call("DELETE", "/v1/pushes/later", "").Cancelled })
	d.WaitEvent(push.ID, bus.Cancelled)

	api.post(strings.Repeat("x", 65507), "Push-To: "+udpHandset4, "Content-Type: text/plain").wantProblem(t, 413, "too_large", "UDP")
	api.post(string(push.Body), "Push-To: "+udpHandset4, "Push-Smsc: default").wantProblem(t, 400, "bad_header", "Push-Smsc")
	if result := d.Ctl("send", "--to", udpHandset4, "--sl", "http://m.example/", "--smsc", d.Settings["SMSC_ADDR"]); result.Code != 2 || !strings.Contains(result.Stderr, "IP address") {
		t.Errorf("without the daemon: %+v", result)
	}
}

func TestUDPPassesTheBacklogOfASlowSMSC(t *testing.T) {
	t.Parallel()
	d, receive := startOverUDP(t, "127.0.0.1", "127.0.0.1/32")
	d.Stop()
	smsc := rig.StartSMSC(t, smpptest.Config{})
	d.Settings["SMSC_ADDR"], d.Settings["SMSC_RATE"] = smsc.Addr(), "0.01"
	d.Restart()
	d.Publish(numberedPushes(t, "sms", 20, bus.Normal)...)
	d.Publish(notification(t, "u-1", udpHandset4, rig.OneSegment))
	if datagram := receive(); !bytes.Contains(datagram, []byte("u-1")) {
		t.Errorf("the handset got %x", datagram)
	}
}
