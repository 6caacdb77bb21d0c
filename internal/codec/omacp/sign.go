// Package omacp signs OMA client provisioning documents (OMA-WAP-ProvBoot), and
// builds the one that gives a handset its MMS access point.
//
// No error of this package holds a PIN.
package omacp

import (
	"crypto/hmac"
	"crypto/sha1"
	"encoding/hex"
	"errors"
	"fmt"
	"regexp"
	"strings"

	"github.com/pushd/pushd/internal/codec/wbxml"
)

// The methods of signing.
const (
	UserPIN    = "userpin" // the person types the PIN
	NetworkPIN = "netwpin" // the handset takes the IMSI from its SIM
)

// ErrMethod means that a method is neither [UserPIN] nor [NetworkPIN].
var ErrMethod = errors.New("must be " + UserPIN + " or " + NetworkPIN)

var (
	userPIN = regexp.MustCompile(`^[0-9]{1,64}$`)
	imsi    = regexp.MustCompile(`^[0-9]{6,15}$`)
	// packedIMSI matches the hex of a key of 15 or 14 digits.
	packedIMSI = regexp.MustCompile(`^[0-9](9[0-9]{14}|1[0-9]{12}f[0-9])$`)
)

// Key signs documents.
type Key struct {
	method string
	octets []byte
}

// NewKey takes a method in any letter case, or none for [UserPIN]. A network PIN is
// the IMSI, as digits or as the eight octets that Kannel's clients make of them.
func NewKey(method, pin string) (Key, error) {
	switch strings.ToLower(method) {
	case UserPIN, "":
		if !userPIN.MatchString(pin) {
			return Key{}, errors.New("must be 1 to 64 digits")
		}
		return Key{UserPIN, []byte(pin)}, nil
	case NetworkPIN:
		if imsi.MatchString(pin) {
			return Key{NetworkPIN, packIMSI(pin)}, nil
		}
		if packedIMSI.MatchString(hex.EncodeToString([]byte(pin))) {
			return Key{NetworkPIN, []byte(pin)}, nil
		}
		return Key{}, errors.New("must be the SIM's IMSI, which has 6 to 15 digits")
	}
	return Key{}, ErrMethod
}

// packIMSI returns the SIM's file of the IMSI, without its length octet and its
// unused octets (GSM 11.11, 10.3.2).
func packIMSI(digits string) []byte {
	const identityIMSI, oddCount, filler = 0x1, 0x8, 0xF
	halves := []byte{identityIMSI}
	for _, digit := range []byte(digits) {
		halves = append(halves, digit-'0')
	}
	if len(digits)%2 == 1 {
		halves[0] |= oddCount
	} else {
		halves = append(halves, filler)
	}
	packed := make([]byte, len(halves)/2)
	for i := range packed {
		packed[i] = halves[2*i+1]<<4 | halves[2*i]
	}
	return packed
}

// Sign returns the content type of a WBXML document, with its SEC and its MAC. It
// has no other parameter, since Huawei's handsets stop reading at one.
func (k Key) Sign(document []byte) (contentType string) {
	mac := hmac.New(sha1.New, k.octets)
	mac.Write(document)
	return fmt.Sprintf("%s; SEC=%s; MAC=%X", wbxml.Provisioning.BinaryType, strings.ToUpper(k.method), mac.Sum(nil))
}
