// Package console is the web page at /, and the JSON routes that only it uses.
package console

import (
	"encoding/json"
	"errors"
	"net/http"

	"github.com/nats-io/nats.go/jetstream"
	"github.com/prometheus/client_golang/prometheus"

	"github.com/pushd/pushd/internal/bearer"
	"github.com/pushd/pushd/internal/historydb"
	"github.com/pushd/pushd/internal/intake"
	"github.com/pushd/pushd/internal/intake/access"
	"github.com/pushd/pushd/internal/jet/store"
	"github.com/pushd/pushd/internal/tool/handset"
	"github.com/pushd/pushd/smpp"
)

// policy lets the page load only its own files, and makes the browser refuse to
// parse any string as markup.
const policy = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; " +
	"base-uri 'none'; form-action 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'; trusted-types 'none'"

// Sender is what the console asks of the bearers.
type Sender interface {
	Links() []bearer.Status
	Sent(origin, id string) Sent
}

// Sent is a push's segments in the form that its bearer gave them, or in neither.
type Sent struct {
	Submits []*smpp.Message
	TPDUs   [][]byte
}

// Console is what the page needs of the daemon.
type Console struct {
	Store *store.Store
	// JetStream is for reading the newest events.
	JetStream jetstream.JetStream
	Intake    *intake.Intake
	History   *historydb.History // nil while it is off
	Sender    Sender
	Events    prometheus.Gatherer // the counter of status events
	Inbox     *handset.Inbox      // nil outside the sandbox

	traffic trafficCache
}

// Serve answers a request that has been admitted, with what its user may see.
func (c *Console) Serve(w http.ResponseWriter, r *http.Request, user access.User) {
	w.Header().Set("Content-Security-Policy", policy)
	w.Header().Set("Referrer-Policy", "no-referrer")
	w.Header().Set("Cache-Control", "no-store")
	switch r.URL.Path {
	case "/console/overview":
		answer(w, r, user, c.overview)
	case "/console/summary":
		answer(w, r, user, c.summary)
	case "/console/waiting":
		answer(w, r, user, c.waiting)
	case "/console/pushes":
		answer(w, r, user, c.pushes)
	case "/console/timeline":
		answer(w, r, user, c.timeline)
	case "/console/octets":
		answerInTurn(w, r, user, c.octets)
	case "/console/inbox":
		answer(w, r, user, c.inbox)
	case "/console/decode":
		serveDecode(w, r)
	default:
		serveAsset(w, r)
	}
}

// refusal is an error that is not the bus's fault.
type refusal struct {
	status int
	reason string
}

func (r refusal) Error() string { return r.reason }

var errNoContent = refusal{http.StatusForbidden, "a viewer does not see the content of pushes"}

// answer writes a route's value as JSON, or its error as a line of text.
func answer[T any](w http.ResponseWriter, r *http.Request, user access.User, route func(*http.Request, access.User) (T, error)) {
	value, err := route(r, user)
	if refused, ok := errors.AsType[refusal](err); ok {
		http.Error(w, refused.reason, refused.status)
		return
	}
	if err != nil {
		http.Error(w, "the bus did not answer: "+err.Error(), http.StatusServiceUnavailable)
		return
	}
	w.Header().Set("Content-Type", "application/json")
	_ = json.NewEncoder(w).Encode(value) // only the client can make this fail
}

func (c *Console) inbox(_ *http.Request, user access.User) ([]handset.Message, error) {
	if c.Inbox == nil {
		return nil, refusal{http.StatusNotFound, "only the sandbox has a virtual handset"}
	}
	if user.Role == access.Viewer {
		return nil, errNoContent
	}
	return c.Inbox.Messages(user.Scope()), nil
}
