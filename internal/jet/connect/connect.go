// Package connect reaches a NATS server, and refuses one that pushd cannot use.
package connect

import (
	"errors"
	"fmt"
	"net/url"
	"strconv"
	"strings"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/config"
)

// The oldest server supported: the first with message TTLs and batched reads.
const (
	oldestMajor = 2
	oldestMinor = 11
)

// minPayload leaves room for the largest push with pushd's own record around it.
const minPayload = 4 * bus.MaxBodySize

// Dial reaches a server at comma-separated urls with the settings' credentials.
func Dial(urls string, settings config.NATS, options ...nats.Option) (*nats.Conn, error) {
	options = append([]nats.Option{
		nats.Name("pushd"),
		nats.MaxReconnects(-1),
		nats.ReconnectWait(250 * time.Millisecond),
		nats.PingInterval(5 * time.Second),
		nats.IgnoreAuthErrorAbort(),
	}, options...)
	if settings.Token != "" {
		options = append(options, nats.Token(settings.Token))
	}
	if settings.Creds != "" {
		options = append(options, nats.UserCredentials(settings.Creds))
	}
	if tls := settings.TLSConfig(); tls != nil {
		options = append(options, nats.Secure(tls))
	}
	conn, err := nats.Connect(urls, options...)
	if err != nil {
		return nil, fmt.Errorf("connecting to NATS at %s: %w", redact(urls), Explain(withoutURL(err), settings))
	}
	if err := checkServer(conn.ConnectedServerVersion(), conn.MaxPayload()); err != nil {
		conn.Close()
		return nil, err
	}
	return conn, nil
}

func checkServer(version string, maxPayload int64) error {
	majorText, rest, _ := strings.Cut(version, ".")
	minorText, _, _ := strings.Cut(rest, ".")
	major, _ := strconv.Atoi(majorText)
	minor, _ := strconv.Atoi(minorText)
	if major < oldestMajor || major == oldestMajor && minor < oldestMinor {
		return fmt.Errorf("the NATS server is version %q; pushd needs %d.%d or later", version, oldestMajor, oldestMinor)
	}
	if maxPayload < minPayload {
		return fmt.Errorf("the NATS server's max_payload is %d; pushd needs at least %d", maxPayload, minPayload)
	}
	return nil
}

// redact drops the user, password or token from each URL.
func redact(urls string) string {
	// Split at "@" first, as a password may hold a comma.
	parts := strings.Split(urls, "@")
	if len(parts) == 1 {
		return urls
	}
	var hosts []string
	for _, part := range parts[1 : len(parts)-1] {
		if host, next, _ := strings.Cut(part, ","); strings.Contains(next, "://") {
			hosts = append(hosts, host)
		}
	}
	return strings.Join(append(hosts, parts[len(parts)-1]), ",")
}

// withoutURL drops a parse error's text, which quotes the URL and its password.
func withoutURL(err error) error {
	if _, ok := errors.AsType[*url.Error](err); ok {
		return errors.New("not a valid URL")
	}
	return err
}
