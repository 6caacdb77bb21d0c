package connect

import (
	"crypto/tls"
	"errors"
	"fmt"
	"net"
	"strings"

	"github.com/nats-io/nats.go"

	"github.com/pushd/pushd/internal/config"
)

// Explain adds to a connection's error the setting that is likely to be at fault.
func Explain(err error, settings config.NATS) error {
	advice := advise(err, settings)
	if advice == "" {
		return err
	}
	return fmt.Errorf("%w; %s", err, advice)
}

func advise(err error, settings config.NATS) string {
	_, untrusted := errors.AsType[*tls.CertificateVerificationError](err)
	network, isNetwork := errors.AsType[*net.OpError](err)
	// nats.go passes on a refusal at the first connection as text alone.
	text := strings.ToLower(err.Error())
	switch {
	case strings.Contains(text, nats.AUTHORIZATION_ERR) || strings.Contains(text, "authentication"):
		return adviseOnLogin(settings)
	case errors.Is(err, nats.ErrSecureConnWanted):
		return "this port does not speak TLS: use nats:// in PUSHD_NATS_URL and unset PUSHD_NATS_TLS_CA, _CERT and _KEY, or name the TLS port"
	case untrusted:
		return "this port speaks TLS: set PUSHD_NATS_TLS_CA to its certificate's authority, and use a host name that the certificate has"
	case strings.Contains(text, "certificate required") || strings.Contains(text, "bad certificate"):
		return "the server wants a client certificate that it trusts, in PUSHD_NATS_TLS_CERT and _KEY"
	case isNetwork && network.Op == "read" && network.Timeout():
		return "the port is open but sends no greeting: it is not NATS, or it wants TLS first (handshake_first), which pushd does not speak"
	}
	return ""
}

func adviseOnLogin(settings config.NATS) string {
	switch {
	case settings.TokenFile != "":
		return "the bus refused the token in PUSHD_NATS_TOKEN_FILE"
	case settings.Token != "":
		return "the bus refused the token in PUSHD_NATS_TOKEN"
	case settings.Creds != "":
		return "the bus refused the credentials in PUSHD_NATS_CREDS"
	case strings.Contains(settings.URL, "@"):
		return "the bus refused the user and password, or the token, in PUSHD_NATS_URL"
	}
	return "the bus wants a login: set PUSHD_NATS_TOKEN to its token, or give a user in PUSHD_NATS_URL, or PUSHD_NATS_CREDS"
}
