package mm1

import (
	"crypto/rand"
	"fmt"
	"net/netip"
	"net/url"
	"strings"
)

// secretLength gives 100 bits. More would push a notification into a second SMS.
const secretLength = 20

// NewLocation returns a URL under base that nobody can guess.
func NewLocation(base string) (*url.URL, error) {
	u, err := url.Parse(base)
	if err != nil || u.Scheme != "http" && u.Scheme != "https" || u.Hostname() == "" || u.User != nil || strings.ContainsAny(base, "?#") {
		return nil, fmt.Errorf("%.80q is not an http or https URL without a user or a query, such as http://203.0.113.7:8080", base)
	}
	if ip, err := netip.ParseAddr(u.Hostname()); err == nil && ip.IsUnspecified() {
		return nil, fmt.Errorf("%s is not an address that a handset can connect to", ip)
	}
	return u.JoinPath(rand.Text()[:secretLength]), nil
}

// IsLocal reports whether a mobile network certainly cannot reach the location.
func IsLocal(location *url.URL) bool {
	host := strings.ToLower(location.Hostname())
	ip, _ := netip.ParseAddr(host)
	return host == "localhost" || strings.HasSuffix(host, ".local") || ip.IsLoopback() || ip.IsPrivate() || ip.IsLinkLocalUnicast()
}
