package smpp_test

import (
	"crypto/ed25519"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"net"
	"testing"
	"time"

	"github.com/pushd/pushd/smpp"
	"github.com/pushd/pushd/smpp/internal/testkit"
	"github.com/pushd/pushd/smpp/smpptest"
)

// selfSigned returns a certificate for loopback, and a pool that trusts it.
func selfSigned(t *testing.T) ([]tls.Certificate, *x509.CertPool) {
	public, private, err := ed25519.GenerateKey(nil)
	testkit.Must(t, err)
	template := &x509.Certificate{NotAfter: time.Now().Add(time.Hour), IPAddresses: []net.IP{net.IPv4(127, 0, 0, 1)}}
	der, err := x509.CreateCertificate(rand.Reader, template, template, public, private)
	testkit.Must(t, err)
	leaf, err := x509.ParseCertificate(der)
	testkit.Must(t, err)
	pool := x509.NewCertPool()
	pool.AddCert(leaf)
	return []tls.Certificate{{Certificate: [][]byte{der}, PrivateKey: private}}, pool
}

func TestTLS(t *testing.T) {
	serverCert, serverPool := selfSigned(t)
	clientCert, clientPool := selfSigned(t)
	tests := []struct {
		name  string
		tls   *tls.Config
		binds bool
	}{
		{"both verified", &tls.Config{RootCAs: serverPool, Certificates: clientCert}, true},
		{"untrusted server", &tls.Config{RootCAs: clientPool, Certificates: clientCert}, false},
		{"another name", &tls.Config{RootCAs: serverPool, Certificates: clientCert, ServerName: "smsc.example"}, false},
		{"no client certificate", &tls.Config{RootCAs: serverPool}, false},
		{"untrusted client", &tls.Config{RootCAs: serverPool, Certificates: serverCert}, false},
		{"plain client", nil, false},
	}
	for _, tt := range tests {
		t.Run(tt.name, func(t *testing.T) {
			smsc := startSMSC(t, smpptest.Config{TLS: &tls.Config{
				Certificates: serverCert, ClientCAs: clientPool, ClientAuth: tls.RequireAndVerifyClientCert,
			}})
			ctx := testkit.Context(t)
			s, err := smpp.Dial(ctx, smpp.Config{Addr: smsc.Addr(), TLS: tt.tls})
			if !tt.binds {
				if err == nil || ctx.Err() != nil || smsc.Stats().Binds != 0 {
					t.Errorf("got %v and %+v", err, smsc.Stats())
				}
				return
			}
			testkit.Must(t, err)
			testkit.Must(t, s.Submit(ctx, &smpp.Message{Destination: smpp.Address{Addr: "1"}}, nil))
			testkit.Must(t, s.Unbind(ctx))
			if stats := smsc.Stats(); stats.Accepted != 1 || stats.Unbinds != 1 {
				t.Errorf("got %+v", stats)
			}
		})
	}
}
