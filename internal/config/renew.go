package config

import (
	"bytes"
	"crypto/tls"
	"crypto/x509"
	"slices"
	"sync/atomic"
)

// Certificates lets a reload renew those of the listeners and of the bus. Open
// connections stay as they are.
type Certificates struct{ http, smpp, nats atomic.Pointer[tls.Config] }

// RenewableCertificates must be called before any TLSConfig is asked for.
func (c *Config) RenewableCertificates() *Certificates {
	certificates := &Certificates{}
	c.HTTP.tls = following(&certificates.http, c.HTTP.tls)
	c.SMPP.tls = following(&certificates.smpp, c.SMPP.tls)
	c.NATS.tls = following(&certificates.nats, c.NATS.tls)
	return certificates
}

// following returns settings whose handshakes take their certificate from current.
func following(current *atomic.Pointer[tls.Config], first *tls.Config) *tls.Config {
	if !hasCertificate(first) {
		return first
	}
	current.Store(first)
	follower := first.Clone()
	follower.GetConfigForClient = func(*tls.ClientHelloInfo) (*tls.Config, error) { return current.Load(), nil }
	follower.GetClientCertificate = func(*tls.CertificateRequestInfo) (*tls.Certificate, error) {
		return &current.Load().Certificates[0], nil
	}
	return follower
}

// Renew takes the certificates of settings that [Config.With] has returned.
func (c *Certificates) Renew(next *Config) {
	c.http.Store(next.HTTP.tls)
	c.smpp.Store(next.SMPP.tls)
	c.nats.Store(next.NATS.tls)
}

// takeCertificates returns the settings that may change with them. Turning TLS on or off
// needs a restart, and so do other authorities for the bus.
func (c *Config) takeCertificates(loaded *Config, changes *Changes) (renewed []string) {
	if !sameAuthorities(c.NATS.tls, loaded.NATS.tls) {
		changes.NeedRestart = append(changes.NeedRestart, prefix+"_NATS_TLS_CA")
	}
	take := func(group string, running, wanted *tls.Config) *tls.Config {
		if !hasCertificate(running) || !hasCertificate(wanted) {
			return running
		}
		renewed = append(renewed, group+"TLS_CERT", group+"TLS_KEY")
		if !sameCertificate(running, wanted) {
			changes.Applied = append(changes.Applied, prefix+"_"+group+"TLS_CERT")
		}
		next := wanted.Clone()
		next.RootCAs = running.RootCAs
		return next
	}
	c.HTTP.tls = take("HTTP_", c.HTTP.tls, loaded.HTTP.tls)
	c.SMPP.tls = take("SMPP_", c.SMPP.tls, loaded.SMPP.tls)
	c.NATS.tls = take("NATS_", c.NATS.tls, loaded.NATS.tls)
	return renewed
}

func hasCertificate(settings *tls.Config) bool {
	return settings != nil && len(settings.Certificates) > 0
}

func sameCertificate(a, b *tls.Config) bool {
	if !hasCertificate(a) || !hasCertificate(b) {
		return hasCertificate(a) == hasCertificate(b)
	}
	return slices.EqualFunc(a.Certificates[0].Certificate, b.Certificates[0].Certificate, bytes.Equal)
}

func sameAuthorities(a, b *tls.Config) bool { return authoritiesOf(a).Equal(authoritiesOf(b)) }

func authoritiesOf(settings *tls.Config) *x509.CertPool {
	if settings == nil {
		return nil
	}
	return settings.RootCAs
}
