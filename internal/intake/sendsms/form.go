package sendsms

import (
	"net/http"

	"github.com/pushd/pushd/internal/intake/cgi"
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
	charset
	documentType
	sec
	pin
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
	charset:  {"charset", "Charset"},

	// For sendota.
	documentType: {"type", "Type"},
	sec:          {"sec", "SEC"},
	pin:          {"pin", "PIN"},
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

// readQuery lets the first of two values count, as Kannel does.
func (f *form) readQuery(query string) {
	for name, value := range cgi.Pairs(query) {
		if p, known := byName[name]; known && f[p] == "" {
			f[p] = value
		}
	}
}
