package pap

import (
	"net/url"
	"regexp"
	"strings"

	"github.com/pushd/pushd/internal/number"
	"github.com/pushd/pushd/mms"
)

// address is a handset as the client wrote it.
type address struct {
	Value string `xml:"address-value,attr"`
}

// The grammar of WAP-249. The gateway's name after the @ is not checked, since a
// client that moves here keeps that of its old one.
var addressForm = regexp.MustCompile(`(?i)^/?WAPPUSH=([^/@]+)(?:/[^/@]+)*?(/TYPE=[^/@]+)/?(?:@[^@]*)?$`)

const maxAddress = 256

// handset returns the address as Push-To takes it, the same however it is spelt.
func (a address) handset() (mms.Address, *result) {
	match := addressForm.FindStringSubmatch(strings.TrimSpace(a.Value))
	if match == nil || len(a.Value) > maxAddress {
		return mms.Address{}, fail(codeAddressError, "the address %.80q is not like WAPPUSH=+358501234567/TYPE=PLMN@ppg.example", a.Value)
	}
	switch keyword(match[2]) {
	case "/type=plmn", "/type=ipv4", "/type=ipv6":
	default:
		return mms.Address{}, fail(codeAddressError, "the address %.80q is not of the type PLMN, IPv4 or IPv6", a.Value)
	}
	value, err := url.PathUnescape(match[1])
	if err != nil {
		return mms.Address{}, fail(codeAddressError, "the address %.80q: %v", a.Value, err)
	}
	handset, err := mms.ParseAddress(number.Plain(value + match[2]))
	if err != nil || handset.Type == mms.AddressEmail {
		return mms.Address{}, fail(codeAddressError, "the address %.80q is not a valid one of its type", a.Value)
	}
	return handset, nil
}

// addressOf writes a Push-To as a PAP address.
func addressOf(to string) address {
	if handset, err := mms.ParseAddress(number.Plain(to)); err == nil {
		to = handset.String()
	}
	return address{"WAPPUSH=" + to + "@" + senderName}
}
