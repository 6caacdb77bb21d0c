package sendsms

import (
	"encoding/hex"
	"net/http"
	"strings"

	"github.com/pushd/pushd/internal/intake/refusal"
)

type parameter uint8

const (
	username parameter = iota
	password
	from
	to
	text
	udh
	smsc
	coding
	mclass
	altDCS
	validity
	deferred
	priority
	dlrMask
	dlrURL
	pid
	mwi
	compress
	rpi
	binfo
	metaData
	parameterCount
)

// parameters has each one's name in a query, and its label, which follows
// "X-Kannel-" in a POST and names it in a refusal.
var parameters = [parameterCount]struct{ name, label string }{
	username: {"username", "Username"},
	password: {"password", "Password"},
	from:     {"from", "From"},
	to:       {"to", "To"},
	text:     {"text", "Text"},
	udh:      {"udh", "UDH"},
	smsc:     {"smsc", "SMSC"},
	coding:   {"coding", "Coding"},
	mclass:   {"mclass", "MClass"},
	altDCS:   {"alt-dcs", "Alt-DCS"},
	validity: {"validity", "Validity"},
	deferred: {"deferred", "Deferred"},
	priority: {"priority", "Priority"},
	dlrMask:  {"dlr-mask", "DLR-Mask"},
	dlrURL:   {"dlr-url", "DLR-URL"},
	pid:      {"pid", "PID"},
	mwi:      {"mwi", "MWI"},
	compress: {"compress", "Compress"},
	rpi:      {"rpi", "RPI"},
	binfo:    {"binfo", "BInfo"},
	metaData: {"meta-data", "Meta-Data"},
}

var byName, byHeader = index()

func index() (names, headers map[string]parameter) {
	names = map[string]parameter{"user": username, "pass": password, "dlrmask": dlrMask, "dlrurl": dlrURL}
	headers = map[string]parameter{}
	for p := range parameterCount {
		names[parameters[p].name] = p
		headers[http.CanonicalHeaderKey("X-Kannel-"+parameters[p].label)] = p
	}
	return names, headers
}

// form is a request's parameters, decoded. An empty one counts as absent.
type form [parameterCount]string

// readQuery does without net/url, which drops a value that holds a semicolon or
// a stray percent sign. As in Kannel, the first of two values counts.
func (f *form) readQuery(query string) {
	for pair := range strings.SplitSeq(query, "&") {
		name, value, _ := strings.Cut(pair, "=")
		if p, known := byName[unescape(name)]; known && f[p] == "" {
			f[p] = unescape(value)
		}
	}
}

func (f *form) readHeader(header http.Header) {
	for name, values := range header {
		switch p, known := byHeader[name]; {
		case known && p == to:
			f[p] = strings.Join(values, " ")
		case known:
			f[p] = values[0]
		}
	}
	// Kannel takes the UDH in hex, or escaped as in a query.
	if octets, err := hex.DecodeString(f[udh]); err == nil {
		f[udh] = string(octets)
	} else {
		f[udh] = unescape(f[udh])
	}
}

// setBody takes the message of a POST, whose type decides the default coding.
func (f *form) setBody(contentType string, body []byte) *answer {
	mediaType, _, _ := strings.Cut(contentType, ";")
	switch strings.ToLower(strings.TrimSpace(mediaType)) {
	case "", "application/octet-stream":
	case "text/plain":
		if f[coding] != "1" {
			return plainText
		}
	default:
		return &answer{http.StatusBadRequest, "Invalid content-type", "send the message as application/octet-stream", refusal.BadRequest}
	}
	f[text] = string(body)
	return nil
}

// unescape leaves alone a percent sign that starts no escape.
func unescape(s string) string {
	if !strings.ContainsAny(s, "%+") {
		return s
	}
	var out strings.Builder
	out.Grow(len(s))
	for i := 0; i < len(s); i++ {
		c := s[i]
		if c == '+' {
			c = ' '
		} else if c == '%' && i+2 < len(s) {
			if high, low := nibble(s[i+1]), nibble(s[i+2]); high >= 0 && low >= 0 {
				c = byte(high<<4 | low)
				i += 2
			}
		}
		out.WriteByte(c)
	}
	return out.String()
}

// nibble returns the value of a hex digit, or -1.
func nibble(c byte) int {
	switch lower := c | 0x20; {
	case '0' <= c && c <= '9':
		return int(c - '0')
	case 'a' <= lower && lower <= 'f':
		return int(lower-'a') + 10
	}
	return -1
}
