package config

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"net"
	"net/netip"
	"net/url"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/pushd/pushd/internal/number"
	"github.com/pushd/pushd/sms"
)

// Kind is the kind of an account's bearer. Its values are the schemes of the addresses.
type Kind string

// The kinds of bearer.
const (
	KindSMPP     Kind = "smpp"
	KindEmulator Kind = "emulator"
	KindModem    Kind = "modem"
	KindSIP      Kind = "sip"
)

// KindOf returns the kind of bearer that an address names. An SMSC's host may be called
// modem or sip, so host:port is always SMPP.
func KindOf(addr string) Kind {
	first, _, _ := strings.Cut(strings.TrimSpace(addr), ",")
	scheme, _, _ := strings.Cut(first, ":")
	kind := Kind(strings.ToLower(scheme))
	if checkHostPort(strings.TrimSpace(first), 0) == nil || addressForms[kind] == "" {
		return KindSMPP
	}
	return kind
}

var addressForms = map[Kind]string{
	KindEmulator: "emulator://HOST:PORT",
	KindModem:    "modem:/dev/ttyUSB2 or modem://HOST:PORT",
	KindSIP:      "sip://PROXY:PORT?domain=ims.example&listen=IP:PORT",
}

// Reports says how a modem hands over status reports.
type Reports string

// The choices of [Reports]. Unset is stored if the modem can, and else direct.
const (
	ReportsStored Reports = "stored"
	ReportsDirect Reports = "direct"
)

// Endpoint is an account's address, taken apart. For SMPP it has only the kind.
type Endpoint struct {
	Kind     Kind
	HostPort string // empty for a serial port

	Device        string
	Baud          int
	Reports       Reports
	ServiceCentre sms.Address

	Domain      string
	Listen      netip.AddrPort
	Transport   string
	Plus, Probe bool
	Trust       []netip.Addr
}

// ParseEndpoint reads an address. Its error never quotes the whole of it, in which someone
// may have put a secret.
func ParseEndpoint(addr string) (Endpoint, error) {
	e := Endpoint{Kind: KindOf(addr)}
	if e.Kind == KindSMPP {
		return e, nil
	}
	err := checkField(addr, 1024)
	if err != nil {
		return e, err
	}
	_, rest, _ := strings.Cut(strings.TrimSpace(addr), ":")
	place, query, _ := strings.Cut(rest, "?")
	err = e.readPlace(place)
	if err != nil {
		return e, err
	}
	return e, e.readOptions(query)
}

var windowsPort = regexp.MustCompile(`(?i)^COM\d+$`)

func (e *Endpoint) readPlace(place string) error {
	host, overNetwork := strings.CutPrefix(place, "//")
	if e.Kind == KindModem && (strings.HasPrefix(host, "/") || windowsPort.MatchString(host)) {
		e.Device = host
		return nil
	}
	if strings.Contains(host, "@") {
		return errors.New("takes no user or password")
	}
	host = strings.TrimSuffix(host, "/")
	if !overNetwork || !hostAndPort.MatchString(host) {
		return fmt.Errorf("must have the form %s", addressForms[e.Kind])
	}
	usualPort := map[Kind]string{KindEmulator: "5554", KindSIP: "5060"}[e.Kind]
	_, _, err := net.SplitHostPort(host)
	if err != nil && usualPort != "" {
		host += ":" + usualPort
	}
	e.HostPort = host
	return checkHostPort(host, 1)
}

// option is one that may follow the question mark.
type option struct {
	preset   string
	required bool
	read     func(text string) error
}

func (e *Endpoint) options() map[string]option {
	switch e.Kind {
	case KindModem:
		return map[string]option{
			"baud":           {preset: "115200", read: e.readBaud},
			"service-centre": {read: e.readServiceCentre},
			"reports":        {read: func(text string) error { return choose(&e.Reports, text, ReportsStored, ReportsDirect) }},
		}
	case KindSIP:
		return map[string]option{
			"domain":         {required: true, read: e.readDomain},
			"listen":         {required: true, read: e.readListen},
			"transport":      {preset: "udp", read: func(text string) error { return choose(&e.Transport, text, "udp", "tcp") }},
			"plus":           {preset: "true", read: readSwitch(&e.Plus)},
			"probe":          {preset: "true", read: readSwitch(&e.Probe)},
			"service-centre": {preset: "+1000", read: e.readServiceCentre},
			"trust":          {read: e.readTrust},
		}
	}
	return nil
}

func (e *Endpoint) readOptions(query string) error {
	options := e.options()
	names := slices.Sorted(maps.Keys(options))
	given, err := splitOptions(query, names)
	if err != nil {
		return err
	}
	for _, name := range names {
		text := cmp.Or(given[name], options[name].preset)
		if text == "" && options[name].required {
			return fmt.Errorf("needs the option %s, as in %s; in a shell, put the address in quotes", name, addressForms[e.Kind])
		}
		if text == "" {
			continue
		}
		err = options[name].read(text)
		if err != nil {
			return fmt.Errorf("the option %s=%q %w", name, text, err)
		}
	}
	return nil
}

// splitOptions keeps a plus sign, which in a form would be a space.
func splitOptions(query string, known []string) (map[string]string, error) {
	given := map[string]string{}
	for _, pair := range strings.FieldsFunc(query, func(r rune) bool { return r == '&' }) {
		name, escaped, _ := strings.Cut(pair, "=")
		name = strings.ToLower(name)
		value, err := url.PathUnescape(escaped)
		switch {
		case name == "pin" || name == "token" || name == "password":
			return nil, fmt.Errorf("cannot hold a %s, since an address is logged; set PUSHD_SMSC_PIN for a SIM, or PUSHD_SMSC_PASSWORD for the emulator", name)
		case len(known) == 0:
			return nil, errors.New("takes no options")
		case !slices.Contains(known, name):
			return nil, fmt.Errorf("has no option %q; its options are %s", name, strings.Join(known, ", "))
		case given[name] != "":
			return nil, fmt.Errorf("has the option %s twice", name)
		case err != nil || value == "":
			return nil, fmt.Errorf("the option %s has no value, or a broken %% escape", name)
		}
		given[name] = value
	}
	return given, nil
}

func readSwitch(into *bool) func(string) error {
	return func(text string) (err error) {
		*into, err = strconv.ParseBool(text)
		return reword(err, "must be true or false")
	}
}

func (e *Endpoint) readBaud(text string) (err error) {
	e.Baud, err = strconv.Atoi(text)
	if err != nil || e.Baud < 300 || e.Baud > 4_000_000 {
		return errors.New("must be a speed such as 9600 or 115200")
	}
	return nil
}

func (e *Endpoint) readServiceCentre(text string) (err error) {
	text = number.Plain(text)
	err = number.Check(text)
	if err != nil {
		return err
	}
	e.ServiceCentre, err = sms.ParseAddress(text)
	return err
}

// domainName is short enough for a MESSAGE to fit one UDP packet.
var domainName = regexp.MustCompile(`^[A-Za-z0-9]([A-Za-z0-9.-]{0,126}[A-Za-z0-9])?$`)

func (e *Endpoint) readDomain(text string) error {
	if !domainName.MatchString(text) {
		return errors.New("must be a host name of up to 128 characters")
	}
	e.Domain = text
	return nil
}

func (e *Endpoint) readListen(text string) error {
	listen, err := netip.ParseAddrPort(strings.Replace(text, "localhost:", "127.0.0.1:", 1))
	if err != nil || listen.Addr().IsUnspecified() {
		return errors.New("must be one IP address of this machine and a port, since the phone's answers are sent to it")
	}
	e.Listen = netip.AddrPortFrom(listen.Addr().Unmap(), listen.Port())
	return nil
}

func (e *Endpoint) readTrust(text string) error {
	for word := range strings.SplitSeq(text, ",") {
		ip, err := netip.ParseAddr(strings.TrimSpace(word))
		if err != nil {
			return errors.New("must be IP addresses, separated by commas")
		}
		e.Trust = append(e.Trust, ip.Unmap())
	}
	return nil
}
