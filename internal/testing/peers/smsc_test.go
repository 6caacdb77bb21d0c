package peers

import (
	"crypto/tls"
	"crypto/x509"
	"encoding/binary"
	"io"
	"net"
	"os"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"
)

const (
	bindReceiver    = 0x01
	bindTransmitter = 0x02
	submit          = 0x04
	deliver         = 0x05
	unbind          = 0x06
	bindTransceiver = 0x09
	enquireLink     = 0x15
	response        = 0x80000000

	bindBody = "user\x00secret\x00WAP\x00\x34\x00\x00\x00"
)

type client struct {
	net.Conn
	t *testing.T
}

func dial(t *testing.T, s *SMSC) client {
	t.Helper()
	conn, err := net.Dial("tcp", s.Addr)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { conn.Close() })
	if err := conn.SetDeadline(time.Now().Add(patience)); err != nil {
		t.Fatal(err)
	}
	return client{conn, t}
}

func (c client) send(pdu []byte) {
	c.t.Helper()
	if _, err := c.Write(pdu); err != nil {
		c.t.Fatal(err)
	}
}

func (c client) expect(command uint32) (sequence uint32, body string) {
	c.t.Helper()
	var header struct{ Length, Command, Status, Sequence uint32 }
	if err := binary.Read(c, binary.BigEndian, &header); err != nil {
		c.t.Fatal(err)
	}
	rest, err := io.ReadAll(io.LimitReader(c, int64(header.Length)-16))
	if err != nil || header.Command != command || header.Status != 0 {
		c.t.Fatalf("got %+v, %v; want command %#x", header, err, command)
	}
	return header.Sequence, string(rest)
}

func (c client) call(command uint32, body string) {
	c.t.Helper()
	c.send(frame(command, 1, body))
	c.expect(command | response)
}

func (c client) expectReceipt(id string) {
	c.t.Helper()
	sequence, body := c.expect(deliver)
	if !strings.Contains(body, "id:"+id+" ") || !strings.Contains(body, "stat:DELIVRD") {
		c.t.Errorf("receipt = %q, want %s delivered", body, id)
	}
	c.send(frame(deliver|response, sequence, "\x00"))
}

func eachSMSC(t *testing.T, options SMSCOptions, test func(t *testing.T, s *SMSC, firstID string)) {
	t.Parallel()
	t.Run("node", func(t *testing.T) { test(t, NodeSMSC(t, options), "node-1") })
	t.Run("perl", func(t *testing.T) { test(t, PerlSMSC(t, options), "perl-1") })
}

func TestSMSCReportsWhatItParsed(t *testing.T) {
	eachSMSC(t, SMSCOptions{}, func(t *testing.T, s *SMSC, id string) {
		c := dial(t, s)
		c.call(bindTransceiver, bindBody)
		c.send(submitSM(2, segment1, "\x02\x0B\x00\x02\x0B\x84"+"\x04\x24\x00\x03\x00\xFF\x80"+"\x14\x00\x00\x01\x07"))
		if _, body := c.expect(submit | response); body != id+"\x00" {
			t.Errorf("response body = %q, want the id %s", body, id)
		}
		c.call(enquireLink, "") // would meet a receipt if one had been sent
		c.call(unbind, "")

		wantBind := Bind{Command: "bind_transceiver", SystemID: "user", Password: "secret", SystemType: "WAP", InterfaceVersion: 0x34}
		if got := s.WaitBinds(t, 1); !slices.Equal(got, []Bind{wantBind}) {
			t.Errorf("binds = %+v, want %+v", got, wantBind)
		}
		want := []Submit{{
			ServiceType: "WAP", SourceTON: 5, Source: "MMSC",
			DestinationTON: 1, DestinationNPI: 1, Destination: "358501234567",
			ESMClass: 0x43, Priority: 1, ValidityPeriod: "000001000000000R", RegisteredDelivery: 1, DataCoding: 0xF5,
			ShortMessage: []byte(segment1),
			TLVs:         map[uint16][]byte{0x020B: {0x0B, 0x84}, 0x0424: {0x00, 0xFF, 0x80}, 0x1400: {0x07}},
			MessageID:    id,
		}}
		if got := s.WaitSubmits(t, 1); !reflect.DeepEqual(got, want) {
			t.Errorf("submits = %+v, want %+v", got, want)
		}
	})
}

func TestSMSCSendsReceipts(t *testing.T) {
	eachSMSC(t, SMSCOptions{Receipts: true}, func(t *testing.T, s *SMSC, id string) {
		transmitter, receiver := dial(t, s), dial(t, s)
		transmitter.call(bindTransmitter, bindBody)
		transmitter.send(submitSM(2, "", ""))
		transmitter.expect(submit | response)
		receiver.call(bindReceiver, bindBody)
		receiver.expectReceipt(id)

		transceiver := dial(t, s)
		transceiver.call(bindTransceiver, bindBody)
		transceiver.send(submitSM(2, segment1, ""))
		_, body := transceiver.expect(submit | response)
		transceiver.expectReceipt(strings.TrimSuffix(body, "\x00"))

		if got := s.WaitReceiptResponses(t, 2); !slices.Equal(got, []uint32{0, 0}) {
			t.Errorf("receipt responses = %v, want two successes", got)
		}
	})
}

func dialTLS(t *testing.T, s *SMSC, caFile string, identity ...tls.Certificate) client {
	t.Helper()
	ca, err := os.ReadFile(caFile)
	roots := x509.NewCertPool()
	if err != nil || !roots.AppendCertsFromPEM(ca) {
		t.Fatalf("cannot load the CA: %v", err)
	}
	return client{tls.Client(dial(t, s), &tls.Config{ServerName: "127.0.0.1", RootCAs: roots, Certificates: identity}), t}
}

func TestNodeSMSCServesTLS(t *testing.T) {
	t.Parallel()
	certs := NewCertificates(t)
	s := NodeSMSC(t, SMSCOptions{TLS: certs})
	dialTLS(t, s, certs.CAFile).call(bindTransceiver, bindBody)
	if got := s.WaitBinds(t, 1)[0]; got.SystemID != "user" || got.ClientName != "" {
		t.Errorf("bind = %+v, want user with no certificate", got)
	}
}

func TestNodeSMSCRequiresClientCertificate(t *testing.T) {
	t.Parallel()
	certs := NewCertificates(t)
	s := NodeSMSC(t, SMSCOptions{TLS: certs, RequireClientCert: true})

	// In TLS 1.3 the refusal may show only on the first read.
	anonymous := dialTLS(t, s, certs.CAFile)
	_, err := anonymous.Write(frame(bindTransceiver, 1, bindBody))
	if err == nil {
		_, err = anonymous.Read(make([]byte, 1))
	}
	if err == nil {
		t.Error("a client without a certificate got an answer")
	}

	identity, err := tls.LoadX509KeyPair(certs.ClientCertFile, certs.ClientKeyFile)
	if err != nil {
		t.Fatal(err)
	}
	dialTLS(t, s, certs.CAFile, identity).call(bindTransceiver, bindBody)
	if got := s.WaitBinds(t, 1); len(got) != 1 || got[0].ClientName != ClientName {
		t.Errorf("binds = %+v, want one by %q", got, ClientName)
	}
}
