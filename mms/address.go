package mms

import (
	"errors"
	"fmt"
	"net/mail"
	"net/netip"
	"net/url"
	"strconv"
	"strings"
)

// AddressType is one of the constants, or any other bearer's name in upper case.
type AddressType string

// The address types that clause 8 gives a grammar for.
const (
	AddressPLMN  AddressType = "PLMN"
	AddressIPv4  AddressType = "IPv4"
	AddressIPv6  AddressType = "IPv6"
	AddressEmail AddressType = "e-mail"
)

// Address is an address of clause 8.
type Address struct {
	Type AddressType
	// Value is a number's digits behind its "+", if it has one; an IP address
	// as net/netip writes it; an e-mail address as it was given; or, for any
	// other type, the octets with their escapes resolved.
	Value string
}

const (
	typeMarker = "/TYPE="
	digits     = "0123456789"
	nameChars  = digits + "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz_"
	safeChars  = nameChars + "+-."
)

// ParseAddress parses an address such as "+358-50-1234567/TYPE=PLMN",
// "192.0.2.7/TYPE=IPv4" or "Joe <joe@example.org>". Types may be in any case.
// A bare number is PLMN, except that one which reads as an IPv4 address must
// state its type. The grammar sets no length limit, so bearers must apply their
// own. A number without separators is parsed without allocating.
func ParseAddress(s string) (Address, error) {
	a, err := parseAddress(s)
	if err != nil {
		return Address{}, fmt.Errorf("mms: address %.64q: %w", s, err)
	}
	return a, nil
}

func parseAddress(s string) (Address, error) {
	if strings.Contains(s, "@") {
		if _, err := mail.ParseAddress(s); err != nil {
			return Address{}, fmt.Errorf("not an e-mail address: %w", err)
		}
		return Address{AddressEmail, s}, nil
	}
	slash := strings.IndexByte(s, '/')
	if slash < 0 {
		// Taking its dots for separators would send to a stranger's phone.
		if strings.Count(s, ".") == 3 {
			if _, err := parseIPv4(s); err == nil {
				return Address{}, errors.New("could be a number or an IP address: add /TYPE=PLMN or /TYPE=IPv4")
			}
		}
		return parseNumber(s)
	}
	value, suffix := s[:slash], s[slash:]
	if len(suffix) <= len(typeMarker) || !strings.EqualFold(suffix[:len(typeMarker)], typeMarker) {
		return Address{}, errors.New("want a type after the slash, such as /TYPE=PLMN")
	}
	switch name := suffix[len(typeMarker):]; {
	case strings.EqualFold(name, string(AddressPLMN)):
		return parseNumber(value)
	case strings.EqualFold(name, string(AddressIPv4)):
		return parseIPv4(value)
	case strings.EqualFold(name, string(AddressIPv6)):
		return parseIPv6(value)
	default:
		return parseEscaped(value, name)
	}
}

var numberSeparators = strings.NewReplacer("-", "", ".", "")

func parseNumber(s string) (Address, error) {
	separated := false
	for i, c := range s {
		switch {
		case c >= '0' && c <= '9', c == '+' && i == 0:
		case c == '-', c == '.':
			separated = true
		default:
			return Address{}, fmt.Errorf("%q at offset %d: a phone number is an optional +, then digits, - and . only", c, i)
		}
	}
	if separated {
		s = numberSeparators.Replace(s)
	}
	if s == "" || s == "+" {
		return Address{}, errors.New("has no digits: want a number such as +358501234567")
	}
	return Address{AddressPLMN, s}, nil
}

var errIPv4 = errors.New("an IPv4 address is four numbers up to 255, such as 192.0.2.7")

// parseIPv4 does not use net/netip's parser, as the grammar allows leading zeros.
func parseIPv4(s string) (Address, error) {
	var ip [4]byte
	parts := strings.SplitN(s, ".", len(ip))
	if len(parts) != len(ip) {
		return Address{}, errIPv4
	}
	for i, part := range parts {
		n, err := strconv.ParseUint(part, 10, 8)
		if err != nil || len(part) > 3 {
			return Address{}, errIPv4
		}
		ip[i] = byte(n)
	}
	return Address{AddressIPv4, netip.AddrFrom4(ip).String()}, nil
}

func parseIPv6(s string) (Address, error) {
	ip, err := netip.ParseAddr(s)
	if err != nil || !ip.Is6() || ip.Zone() != "" {
		return Address{}, errors.New("want an IPv6 address with no zone, such as 2001:db8::7")
	}
	return Address{AddressIPv6, ip.String()}, nil
}

func parseEscaped(value, typeName string) (Address, error) {
	if strings.Trim(typeName, nameChars) != "" {
		return Address{}, errors.New("a type's name is letters, digits and _ only")
	}
	octets, err := url.PathUnescape(value)
	if err != nil || value == "" || strings.Trim(value, safeChars+"%") != "" {
		return Address{}, errors.New("want letters, digits, + - . _ and %XX escapes before the type")
	}
	return Address{AddressType(strings.ToUpper(typeName)), octets}, nil
}

// String returns the address as a PDU carries it, such as
// "+358501234567/TYPE=PLMN", or "" for the zero value.
func (a Address) String() string {
	switch a.Type {
	case "", AddressEmail:
		return a.Value
	case AddressPLMN, AddressIPv4, AddressIPv6:
		return a.Value + typeMarker + string(a.Type)
	}
	var escaped strings.Builder
	for _, b := range []byte(a.Value) {
		if strings.IndexByte(safeChars, b) >= 0 {
			escaped.WriteByte(b)
		} else {
			fmt.Fprintf(&escaped, "%%%02X", b)
		}
	}
	return escaped.String() + typeMarker + string(a.Type)
}
