package config

import (
	"cmp"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/duration"
	"github.com/pushd/pushd/sms"
)

func (c *Config) check(checks *checker) {
	c.NATS.check(checks)
	c.HTTP.check(checks)
	c.SMPP.check(checks)
	checks.that("JOIN_TIMEOUT", checkRange(c.JoinTimeout, time.Second, 24*time.Hour))
	checks.that("JOIN_MAX_SETS", checkRange(c.JoinMaxSets, 1, 1_000_000))
	c.checkHistory(checks)
	if c.NATS.URL == "" && c.DataDir == "" {
		checks.that("DATA_DIR", errors.New("is empty"))
	}
	if c.NATS.URL != "" && c.Sync == SyncAlways {
		checks.that("SYNC", errors.New("applies to the embedded server only; set sync_interval: always on the cluster's servers"))
	}
	checks.that("MAX_SEGMENTS", checkRange(c.MaxSegments, 1, sms.MaxSegments))
	checks.that("UDP_PORT", checkRange(c.UDPPort, 1, 65535))
	for _, host := range c.CallbackHosts {
		checks.that("CALLBACK_HOSTS", checkCallbackHost(host))
	}
	slices.Sort(c.CallbackHosts) // every instance must give a URL to the same entry
	c.CallbackHosts = slices.Compact(c.CallbackHosts)
	checks.that("FIT", checkRange(c.Fit, 0, sms.MaxSegments))
	checks.that("DEFAULT_EXPIRY", checkRange(c.DefaultExpiry, time.Second, bus.MaxLifetime))
	checks.that("MAX_UNANSWERED", checkRange(c.MaxUnanswered, 1, 1000))
	if checks.isSet(prefix + "_RECEIPT_TIMEOUT") {
		checks.that("RECEIPT_TIMEOUT", checkRange(c.ReceiptTimeout, time.Second, bus.MaxLifetime))
	}
	checks.that("RECEIPT_MARGIN", checkRange(c.ReceiptMargin, time.Second, 7*24*time.Hour))
	checks.that("DRAIN_TIMEOUT", checkRange(c.DrainTimeout, time.Second, time.Hour))
	checks.that("QUEUE_MAX_BYTES", checkRange(c.QueueMaxBytes, 64<<10, 1<<50))
	checks.that("DISK_RESERVE", checkRange(c.DiskReserve, 1<<20, 1<<50))
	checks.that("STATUS_MAX_AGE", checkRange(c.StatusMaxAge, time.Minute, 10*365*24*time.Hour))
	checks.that("FAILED_MAX_AGE", checkRange(c.FailedMaxAge, time.Minute, 10*365*24*time.Hour))
	checks.that("STATUS_MAX_EVENTS", checkRange(c.StatusMaxEvents, 100, 1e10))
	checks.that("MAX_TRACKED", checkRange(c.MaxTracked, 100, 1e10))
}

func (n *NATS) check(c *checker) {
	c.secret("NATS_TOKEN", &n.Token, n.TokenFile)
	c.that("NATS_TOKEN", checkField(n.Token, 2<<10))
	c.that("NATS_DOMAIN", checkDomain(n.Domain))
	if n.Replicas != 0 {
		c.that("NATS_REPLICAS", checkRange(n.Replicas, 1, 5))
	}
	if n.TLSCa+n.TLSCert+n.TLSKey != "" {
		n.tls = c.tls("NATS_", n.TLSCa, n.TLSCert, n.TLSKey)
	}
	if n.Creds != "" {
		_, err := readText(n.Creds)
		c.that("NATS_CREDS", err)
	}
	if n.URL != "" {
		return
	}
	if n.TLSCa != "" && n.TLSCert == "" {
		c.that("NATS_TLS_CA", errors.New("alone would leave the embedded server without TLS; set PUSHD_NATS_TLS_CERT and _KEY"))
	}
	if n.Replicas > 1 {
		c.that("NATS_REPLICAS", errors.New("the embedded server is one node; set PUSHD_NATS_URL to a cluster"))
	}
	if err := checkHostPort(n.Listen, 0); err != nil {
		c.that("NATS_LISTEN", err)
	} else if !IsLoopback(n.Listen) && n.Token == "" {
		c.that("NATS_LISTEN", errors.New("reaches beyond loopback, where anyone could publish; set PUSHD_NATS_TOKEN"))
	}
}

// checkDomain follows the NATS server's rules, by which a domain is one subject token.
func checkDomain(domain string) error {
	if strings.ContainsAny(domain, ".*>") || strings.ContainsFunc(domain, unicode.IsSpace) {
		return fmt.Errorf("%q must be one word, with no dot, * or >", domain)
	}
	if slices.Contains([]string{"ACK", "EVENT", "FC", "SNAPSHOT"}, domain) {
		return fmt.Errorf("%q is reserved by NATS", domain)
	}
	return checkField(domain, 255)
}

// A user's name becomes the origin of their pushes.
var userName = regexp.MustCompile(`^[A-Za-z0-9_@+-]{1,64}$`)

func (h *HTTP) check(c *checker) {
	c.secret("HTTP_USERS", &h.Users, h.UsersFile)
	c.that("HTTP_MAX_CONNECTIONS", checkRange(h.MaxConnections, 8, 100_000))
	c.that("HTTP_REQUEST_MEMORY", checkRange(h.RequestMemory, 8<<20, 1<<40)) // the largest request must fit
	if h.TLSCert+h.TLSKey != "" {
		h.tls = c.tls("HTTP_", "", h.TLSCert, h.TLSKey)
	}
	h.Passwords = c.users("HTTP_USERS", h.Users)
	h.checkRoles(c)
	if err := checkHostPort(h.Addr, 0); err != nil {
		c.that("HTTP_ADDR", err)
	} else if !IsLoopback(h.Addr) && len(h.Passwords) == 0 {
		c.that("HTTP_ADDR", errors.New("reaches beyond loopback, where anyone could use it; set PUSHD_HTTP_USERS"))
	}
}

// users returns the passwords by name.
func (c *checker) users(setting, users string) map[string]string {
	passwords := map[string]string{}
	entries := strings.FieldsFunc(users, func(r rune) bool { return r == ',' || r == '\n' || r == '\r' })
	for i, entry := range entries {
		if entry = strings.TrimSpace(entry); entry == "" {
			continue
		}
		name, password, _ := strings.Cut(entry, ":")
		switch {
		case password == "" || !userName.MatchString(name):
			c.that(setting, fmt.Errorf("entry %d must be name:password, with a name of letters, digits and _@+-", i+1))
		case passwords[name] != "":
			c.that(setting, fmt.Errorf("%q is named twice", name))
		}
		passwords[name] = password
	}
	return passwords
}

// IsLoopback reports whether a host, with or without a port, names this
// machine alone.
func IsLoopback(address string) bool {
	host, _, err := net.SplitHostPort(address)
	if err != nil {
		host = strings.Trim(address, "[]")
	}
	ip, err := netip.ParseAddr(host)
	return strings.EqualFold(host, "localhost") || err == nil && ip.IsLoopback()
}

func checkHostPort(address string, lowestPort uint64) error {
	host, portText, splitErr := net.SplitHostPort(address)
	port, portErr := strconv.ParseUint(portText, 10, 16)
	if splitErr != nil || portErr != nil || port < lowestPort || strings.ContainsAny(host, " \"'/") {
		return fmt.Errorf("%q must be host:port", address)
	}
	return nil
}

var hostAndPort = regexp.MustCompile(`^([A-Za-z0-9_.-]+|\[[0-9A-Fa-f:.]+\])(:[0-9]{1,5})?$`)

func checkCallbackHost(host string) error {
	if _, err := netip.ParseAddr(host); err != nil && !hostAndPort.MatchString(host) {
		return fmt.Errorf("%q must be a host or host:port, with no scheme, path or wildcard", host)
	}
	return nil
}

func checkRange[T cmp.Ordered](value, lowest, highest T) error {
	if value < lowest || value > highest {
		return fmt.Errorf("is %s; it must be from %s to %s", written(value), written(lowest), written(highest))
	}
	return nil
}

// written returns a value as a user would write it.
func written[T cmp.Ordered](value T) string {
	if length, ok := any(value).(time.Duration); ok {
		return duration.Format(length)
	}
	return fmt.Sprint(value)
}

// checkField never shows the text, which may be a password.
func checkField(text string, longest int) error {
	if len(text) > longest {
		return fmt.Errorf("is %d octets long; the limit is %d", len(text), longest)
	}
	if strings.ContainsFunc(text, func(r rune) bool { return r < ' ' }) {
		return errors.New("holds a control character, such as a second line or the CR of a Windows line end")
	}
	return nil
}

func checkDigits(text string, fewest, most int) error {
	if len(text) < fewest || len(text) > most || strings.Trim(text, "0123456789") != "" {
		return fmt.Errorf("%q must be %d to %d digits", text, fewest, most)
	}
	return nil
}
