package imssim

import (
	"bufio"
	"fmt"
	"net"
	"net/netip"
	"strings"
	"testing"
	"time"

	"github.com/pushd/pushd/internal/testing/peers"
)

const (
	notification = "\x01\x06\x03\xBE\xAF\x84" + "\x8C\x82\x98tx-1\x00\x8D\x90\x8A\x80\x8E\x02\x75\x30\x88\x05\x81\x03\x01\x51\x80\x83http://m/1\x00"
	deliver      = "\x44\x04\x81\x01\x00" + "\x00\x04" + "\x62\x21\x42\x00\x00\x00\x00" + "\x30" + "\x06\x05\x04\x0B\x84\x23\xF0" + notification
	rpData       = "\x01\x2A" + "\x03\x91\x01\x00" + "\x00" + "\x3F" + deliver
)

// sample is a MESSAGE as a gateway at an address sends it.
func sample(gateway string) string {
	return strings.ReplaceAll(fmt.Sprintf(`MESSAGE sip:+447700900123@ims.example SIP/2.0
Via: SIP/2.0/UDP %[1]s;branch=z9hG4bK1
Max-Forwards: 70
From: <sip:smsc@%[1]s>;tag=1
To: <sip:+447700900123@ims.example>
Call-ID: call-1
CSeq: 1 MESSAGE
P-Asserted-Identity: <sip:smsc@%[1]s>
Request-Disposition: no-fork
Accept-Contact: *;+g.3gpp.smsip
Content-Type: application/vnd.3gpp.sms
Content-Length: %d

`, gateway, len(rpData)), "\n", "\r\n") + rpData
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// exchange sends the sample twice, and returns the first response and the phone's own MESSAGE.
func exchange(t *testing.T, to netip.AddrPort) (response, answer *packet) {
	t.Helper()
	conn, err := net.DialUDP("udp", nil, net.UDPAddrFromAddrPort(to))
	must(t, err)
	defer conn.Close()
	must(t, conn.SetDeadline(time.Now().Add(time.Minute)))
	for range 2 {
		_, err = conn.Write([]byte(sample(conn.LocalAddr().String())))
		must(t, err)
	}
	for response == nil || answer == nil {
		got, err := readPacket(bufio.NewReader(conn))
		must(t, err)
		if strings.HasPrefix(got.start, "MESSAGE ") {
			answer = got
		} else {
			response = got
		}
	}
	return response, answer
}

func TestPhoneAnswersOnce(t *testing.T) {
	t.Parallel()
	for _, route := range []string{"direct", "Kamailio"} {
		t.Run(route, func(t *testing.T) {
			t.Parallel()
			phones := Start(t, Config{Script: func(Message) Action { return Action{Cause: 22, Report: true} }})
			if route == "Kamailio" {
				phones.Behind(peers.StartKamailio(t, Domain, "udp", phones.Local()))
			}
			response, answer := exchange(t, phones.proxyOr(phones.Local()))
			got := phones.Messages()
			if len(got) != 1 || string(got[0].TPDU) != deliver || got[0].Sender != "1000" || got[0].ServiceCentre != "+1000" {
				t.Fatalf("the phones got %+v", got)
			}
			if route == "direct" {
				return
			}
			rows := peers.TsharkSIP(t, "udp", [][]byte{got[0].Raw, response.raw, answer.raw},
				"mmse.transaction_id", "sip.Status-Code", "sip.In-Reply-To", "gsm_a.rp.cause", "gsm_sms.tp-fcs", "_ws.malformed")
			const want = "[map[mmse.transaction_id:tx-1] map[sip.Status-Code:200] map[gsm_a.rp.cause:22 gsm_sms.tp-fcs:0xff sip.In-Reply-To:call-1]]"
			if fmt.Sprint(rows) != want {
				t.Errorf("tshark read %v, want %s", rows, want)
			}
		})
	}
}

func TestObjections(t *testing.T) {
	t.Parallel()
	const gateway = "127.0.0.1:5060"
	for _, tc := range []struct{ old, new, want string }{
		{"70\r\n", "70\n", "no CR"},
		{"Content-Length", "Length", "Content-Length"},
		{"z9hG4bK", "", "branch"},
		{"UDP 127.0.0.1:5060", "UDP 127.0.0.1:5061", "came from"},
		{";tag=1", "", "From"},
		{"1 MESSAGE", "1 INVITE", "CSeq"},
		{"ims.example SIP", "other.example SIP", "number of"},
		{"Max-Forwards", "Contact: <sip:a>\r\nMax-Forwards", "Contact"},
		{"no-fork", "fork", "Request-Disposition"},
		{"Identity: <sip:smsc@127.0.0.1", "Identity: <sip:smsc@0.0.0.0", "loopback"},
		{"\x01\x2A", "\x00\x2A", "type 0"},
		{"\x3F\x44", "\x3E\x44", "RP-User-Data"},
		{"\x3F\x44", "\x3F\x41", "SMS-DELIVER"},
		{"\x30\x06", "\x31\x06", "TP-UD"},
	} {
		request, err := readPacket(bufio.NewReader(strings.NewReader(strings.Replace(sample(gateway), tc.old, tc.new, 1))))
		if err == nil {
			request.from.addr = netip.MustParseAddrPort(gateway)
			err = checkRequest(request, UDP)
		}
		if err == nil {
			_, err = readMessage(request)
		}
		if err == nil || !strings.Contains(err.Error(), tc.want) {
			t.Errorf("with %q for %q: %v, want an objection about %s", tc.new, tc.old, err, tc.want)
		}
	}
}
