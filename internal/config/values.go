package config

import (
	"encoding/hex"
	"errors"
	"fmt"
	"math"
	"net/netip"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/pushd/pushd/internal/duration"
	"github.com/pushd/pushd/smpp"
)

// List is comma-separated words. Spaces around them do not count.
type List []string

// Decode reads a setting's value.
func (l *List) Decode(text string) error {
	return decodeList(l, text, func(word string) (string, error) { return word, nil })
}

func decodeList[S ~[]T, T any](into *S, text string, parse func(string) (T, error)) error {
	*into = nil
	for word := range strings.SplitSeq(text, ",") {
		if word = strings.TrimSpace(word); word == "" {
			continue
		}
		item, err := parse(word)
		if err != nil {
			return err
		}
		*into = append(*into, item)
	}
	return nil
}

// Waits is a schedule whose last wait repeats.
type Waits []time.Duration

// Decode reads a setting's value.
func (w *Waits) Decode(text string) error {
	invalid := errors.New("must be positive waits with units, such as 1s,30s,2m")
	err := decodeList(w, text, func(word string) (time.Duration, error) {
		wait, err := duration.Parse(word)
		if err != nil || wait <= 0 {
			return 0, invalid
		}
		return wait, nil
	})
	if len(*w) == 0 {
		return invalid
	}
	return err
}

// After returns the wait that follows n earlier ones.
func (w Waits) After(n int) time.Duration { return w[min(n, len(w)-1)] }

// Networks is IP prefixes.
type Networks []netip.Prefix

// Decode reads a setting's value.
func (n *Networks) Decode(text string) error {
	return decodeList(n, text, func(word string) (netip.Prefix, error) {
		network, err := netip.ParsePrefix(word)
		if err != nil {
			return network, fmt.Errorf("%q is not a CIDR such as 10.20.0.0/16", word)
		}
		return network, nil
	})
}

// Statuses is SMPP command statuses.
type Statuses []smpp.Status

// Decode reads a setting's value.
func (s *Statuses) Decode(text string) error {
	return decodeList(s, text, func(word string) (smpp.Status, error) {
		status, err := parseUnsigned(word, 32)
		return smpp.Status(status), err
	})
}

// ErrorCodes is values of a receipt's err: field.
type ErrorCodes []string

// Decode reads a setting's value.
func (e *ErrorCodes) Decode(text string) error {
	return decodeList(e, text, func(word string) (string, error) {
		if !errorCode.MatchString(word) {
			return "", fmt.Errorf("%q is not a code as it follows err: in a receipt, such as 027 or 21b", word)
		}
		return plainErrorCode(word), nil
	})
}

var errorCode = regexp.MustCompile(`^[A-Za-z0-9_.-]{1,32}$`)

// Has ignores letter case and leading zeros.
func (e ErrorCodes) Has(code string) bool {
	return code != "" && slices.Contains(e, plainErrorCode(code))
}

func plainErrorCode(code string) string {
	return strings.TrimLeft(strings.TrimPrefix(strings.ToLower(code), "0x"), "0")
}

// IP is an IP address, or none.
type IP string

// Decode reads a setting's value.
func (ip *IP) Decode(text string) error {
	*ip = IP(strings.TrimSpace(text))
	if *ip != "" && !ip.Addr().IsValid() {
		return errors.New("must be an IP address, with no port")
	}
	return nil
}

// Addr returns the address, which is not valid where there is none.
func (ip IP) Addr() netip.Addr {
	addr, err := netip.ParseAddr(string(ip))
	if err != nil {
		return netip.Addr{}
	}
	return addr
}

// TLVs is optional parameters with constant values.
type TLVs []smpp.TLV

// Decode reads a setting's value.
func (t *TLVs) Decode(text string) error {
	return decodeList(t, text, func(word string) (smpp.TLV, error) {
		tagText, valueText, found := strings.Cut(word, "=")
		tag, tagErr := parseUnsigned(tagText, 16)
		value, valueErr := hex.DecodeString(valueText)
		if !found || tagErr != nil || valueErr != nil || len(value) > 255 {
			return smpp.TLV{}, errors.New("must be tag=hex pairs of up to 255 octets, such as 0x1400=616263")
		}
		switch smpp.Tag(tag) {
		case smpp.TagSourcePort, smpp.TagDestinationPort, smpp.TagMessagePayload,
			smpp.TagSARMsgRefNum, smpp.TagSARTotalSegments, smpp.TagSARSegmentSeqnum:
			return smpp.TLV{}, fmt.Errorf("tag 0x%04X belongs to the framing", tag)
		}
		return smpp.TLV{Tag: smpp.Tag(tag), Value: value}, nil
	})
}

// Octet is a number from 0 to 255, in decimal or after 0x.
type Octet byte

// Decode reads a setting's value.
func (o *Octet) Decode(text string) error {
	value, err := parseUnsigned(text, 8)
	*o = Octet(value)
	return err
}

// Numeral is an [Octet], or "auto".
type Numeral struct {
	value Octet
	set   bool
}

// Decode reads a setting's value.
func (n *Numeral) Decode(text string) error {
	if *n = (Numeral{}); strings.EqualFold(text, "auto") {
		return nil
	}
	n.set = true
	return n.value.Decode(text)
}

// Or returns the number, or auto where none is set.
func (n Numeral) Or(auto byte) byte {
	if n.set {
		return byte(n.value)
	}
	return auto
}

// parseUnsigned never reads a leading zero as octal, nor as hex that lost its 0x.
func parseUnsigned(text string, bits int) (uint64, error) {
	digits, base := strings.ToLower(strings.TrimSpace(text)), 10
	if after, isHex := strings.CutPrefix(digits, "0x"); isHex {
		digits, base = after, 16
	} else if len(digits) > 2 && digits[0] == '0' {
		return 0, fmt.Errorf("%q has a leading zero: write hex after 0x, and decimal without", text)
	}
	value, err := strconv.ParseUint(digits, base, bits)
	if err != nil {
		return 0, fmt.Errorf("%q is not a number of %d bits, in decimal or after 0x", text, bits)
	}
	return value, nil
}

// Decode reads a setting's value.
func (r *Rate) Decode(text string) error {
	if text = strings.TrimSpace(text); text == "0" || strings.EqualFold(text, "unlimited") {
		*r = Unlimited
		return nil
	}
	value, err := strconv.ParseFloat(text, 64)
	if err != nil || value < 0.01 || math.IsNaN(value) {
		return errors.New("must be a number for each second, from 0.01, or unlimited")
	}
	*r = Rate(value)
	return nil
}

// Size is a number of octets.
type Size int64

// Decode reads a setting's value.
func (s *Size) Decode(text string) error {
	digits, shift := strings.TrimSpace(text), 0
	for i, unit := range []string{"KiB", "MiB", "GiB", "TiB"} {
		if before, found := strings.CutSuffix(digits, unit); found {
			digits, shift = strings.TrimSpace(before), 10*(i+1)
		}
	}
	value, err := strconv.ParseUint(digits, 10, 56-shift)
	if err != nil {
		return errors.New("must be a size such as 512MiB or 2GiB")
	}
	*s = Size(value << shift)
	return nil
}
