package mm1

import (
	"cmp"
	"net/http"
	"strings"
	"time"
)

// State is the kind of a Step.
type State string

// The states, named so that none is also a state of the bus.
const (
	Serving      State = "serving"
	Fetched      State = "fetched"      // the whole message was sent
	Interrupted  State = "interrupted"  // a fetch broke off
	Responded    State = "responded"    // M-NotifyResp.ind
	Acknowledged State = "acknowledged" // M-Acknowledge.ind
	Ignored      State = "ignored"      // any other request
)

// Step is something that happened at the server. Its text comes from the network.
type Step struct {
	State     State     `json:"state"`
	Time      time.Time `json:"time"`
	URL       string    `json:"url,omitempty"`
	Size      int       `json:"size,omitempty"`
	Remote    string    `json:"remote,omitempty"`
	UserAgent string    `json:"user_agent,omitempty"`
	UAProf    string    `json:"uaprof,omitempty"`
	Via       string    `json:"via,omitempty"`
	Status    string    `json:"status,omitempty"` // of an M-NotifyResp.ind
	Detail    string    `json:"detail,omitempty"`
}

func newStep(state State, r *http.Request) Step {
	return Step{
		State: state, Time: time.Now().UTC(), Remote: r.RemoteAddr,
		UserAgent: clip(r.UserAgent()), UAProf: clip(profile(r.Header)), Via: clip(r.Header.Get("Via")),
	}
}

// profile returns the UAProf URL. Gateways from WSP send it as Profile, perhaps
// behind the numeric prefix of RFC 2774.
func profile(h http.Header) string {
	value := cmp.Or(h.Get("X-Wap-Profile"), h.Get("Profile"))
	for name := range h {
		if value == "" && strings.TrimLeft(name, "0123456789") == "-Profile" {
			value = h.Get(name)
		}
	}
	return strings.Trim(value, `"`)
}

func clip(text string) string {
	const longest = 256
	if len(text) > longest {
		return strings.ToValidUTF8(text[:longest], "") + "…"
	}
	return text
}
