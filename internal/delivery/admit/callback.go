package admit

import (
	"cmp"
	"errors"
	"fmt"
	"net"
	"net/url"
	"strings"
)

// CallbackHost returns the entry of hosts that admits a URL. An entry is a host,
// which admits any port, or a host and a port.
func CallbackHost(hosts []string, rawURL string) (entry string, err error) {
	parsed, err := url.Parse(rawURL)
	if err != nil || parsed.Scheme != "http" && parsed.Scheme != "https" || parsed.Hostname() == "" {
		return "", errors.New("a callback must be an http or https URL")
	}
	defaultPort := map[string]string{"http": "80", "https": "443"}[parsed.Scheme]
	withPort := net.JoinHostPort(parsed.Hostname(), cmp.Or(parsed.Port(), defaultPort))
	for _, entry := range hosts {
		if strings.EqualFold(entry, withPort) || strings.EqualFold(strings.Trim(entry, "[]"), parsed.Hostname()) {
			return entry, nil
		}
	}
	return "", fmt.Errorf("the callback's host %.80q is not in PUSHD_CALLBACK_HOSTS", withPort)
}
