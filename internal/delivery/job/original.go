package job

import (
	"strings"

	"github.com/pushd/pushd/bus"
)

// Original is a push as it was published, with its id made explicit.
type Original struct {
	Subject string              `json:"subject"`
	Header  map[string][]string `json:"header"`
	Body    []byte              `json:"body"`
}

// Original returns what can be published again. It leaves out headers that
// instruct the NATS server, which must not act on them a second time.
func (j *Job) Original() Original {
	header := make(map[string][]string, len(j.Header)+3)
	for name, values := range j.Header {
		isID := strings.EqualFold(name, bus.HeaderMsgID) || strings.EqualFold(name, bus.HeaderID)
		if bus.IsPushHeader(name) && !isID {
			header[WritableName(name)] = values
		}
	}
	header[bus.HeaderID] = []string{j.ID}
	return Original{Subject: j.Priority.Subject(), Header: header, Body: j.Body}
}

// WritableName returns a header's name as NATS clients will write it. The server
// takes any name from a raw client, but they allow only a token of RFC 9110.
func WritableName(name string) string {
	return strings.Map(func(r rune) rune {
		if r <= ' ' || r > '~' || strings.ContainsRune(`"(),/:;<=>?@[\]{}`, r) {
			return '_'
		}
		return r
	}, name)
}
