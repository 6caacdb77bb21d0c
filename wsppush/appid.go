package wsppush

import (
	"fmt"
	"math"
	"net/url"
	"strconv"
	"strings"

	"github.com/pushd/pushd/internal/codec/wsp"
)

// AppID is an X-Wap-Application-Id, which picks the application on the handset:
// a number or a URI (8.4.2.54). The zero value is no id at all.
type AppID struct{ encoded string }

// AppIDMMS is 4, x-wap-application:mms.ua. Some handsets ignore an MMS push without it.
var AppIDMMS = AppID{"\x84"}

// registeredApps holds the well-known names of the OMNA registry, by number.
var registeredApps = map[uint32]string{
	0x00: "x-wap-application:*",
	0x01: "x-wap-application:push.sia",
	0x02: "x-wap-application:wml.ua",
	0x03: "x-wap-application:wta.ua",
	0x04: "x-wap-application:mms.ua",
	0x05: "x-wap-application:push.syncml",
	0x06: "x-wap-application:loc.ua",
	0x07: "x-wap-application:syncml.dm",
	0x08: "x-wap-application:drm.ua",
	0x09: "x-wap-application:emn.ua",
	0x0A: "x-wap-application:wv.ua",
	0x10: "x-oma-application:ulp.ua",
}

// ParseAppID parses a decimal or 0x number, a registered name such as
// "x-wap-application:mms.ua" (sent as its number) or any other absolute URI
// (sent as text). "none" and the empty string give the zero AppID.
func ParseAppID(s string) (AppID, error) {
	if s == "" || strings.EqualFold(s, "none") {
		return AppID{}, nil
	}
	digits, base := s, 10
	if hex, ok := strings.CutPrefix(strings.ToLower(s), "0x"); ok {
		digits, base = hex, 16
	}
	if n, err := strconv.ParseUint(digits, base, 32); err == nil {
		return AppID{string(wsp.AppendInteger(nil, n))}, nil
	}
	if n, ok := registeredNumber(s); ok {
		return AppID{string(wsp.AppendInteger(nil, uint64(n)))}, nil
	}
	if u, err := url.Parse(s); err != nil || !u.IsAbs() || !isVisibleASCII(s) {
		return AppID{}, fmt.Errorf("wsppush: application id %q: want a 32-bit number, "+
			"a URI such as x-wap-application:mms.ua, or none", s)
	}
	return AppID{string(wsp.AppendText(nil, s))}, nil
}

// Number returns the id's number, also where a registered name was sent as text.
func (a AppID) Number() (n uint32, ok bool) {
	r := wsp.Reader(a.encoded)
	if r.AtText() {
		uri, _ := r.Text()
		return registeredNumber(string(uri))
	}
	v, ok := r.Integer()
	return uint32(v), ok
}

// String returns the registered name, else the number or URI, or "none".
func (a AppID) String() string {
	if n, ok := a.Number(); ok {
		if name, ok := registeredApps[n]; ok {
			return name
		}
		return strconv.FormatUint(uint64(n), 10)
	}
	r := wsp.Reader(a.encoded)
	if uri, ok := r.Text(); ok {
		return string(uri)
	}
	return "none"
}

// isAppID reports whether an encoded header value is one that AppID can hold.
func isAppID(value wsp.Reader) bool {
	if value.AtText() {
		return true
	}
	n, ok := value.Integer()
	return ok && n <= math.MaxUint32
}

func registeredNumber(uri string) (uint32, bool) {
	for n, name := range registeredApps {
		if strings.EqualFold(name, uri) {
			return n, true
		}
	}
	return 0, false
}

func isVisibleASCII(s string) bool {
	return !strings.ContainsFunc(s, func(c rune) bool { return c <= ' ' || c > '~' })
}
