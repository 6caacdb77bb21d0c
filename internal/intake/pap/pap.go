// Package pap is the gateway's side of the Push Access Protocol, versions 1.0 to
// 2.1 (WAP-164, WAP-247). It keeps no state: each address of a push-message is
// one push on the bus, under an id that follows from the push-id.
package pap

import (
	"errors"
	"io"
	"net/http"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/intake"
	"github.com/pushd/pushd/internal/intake/access"
	"github.com/pushd/pushd/internal/intake/refusal"
)

// Handler answers every PAP operation.
func Handler(in *intake.Intake, guard *access.Guard, refusals *refusal.Recorder) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		status, v, reply := serve(w, r, in, guard)
		if refused := reply.refused(); refused != nil {
			name, _ := login(r)
			refusals.Record(refusal.PAP, refused.reason, guard.KnownName(name))
		}
		write(w, status, v, reply)
	})
}

func serve(w http.ResponseWriter, r *http.Request, in *intake.Intake, guard *access.Guard) (status int, v version, reply answer) {
	user, admitted := guard.AdmitAs(login(r))
	if !admitted {
		w.Header().Set("WWW-Authenticate", access.Challenge)
		refused := fail(codeForbidden, "give a name and password from PUSHD_HTTP_USERS").because(refusal.Unauthorized)
		return http.StatusUnauthorized, version10, badMessage(refused)
	}
	if user.Role == access.Viewer {
		return http.StatusForbidden, version10, badMessage(fail(codeForbidden, access.ViewerChangesNothing))
	}
	body, err := readBody(w, r)
	if _, tooLarge := errors.AsType[*http.MaxBytesError](err); tooLarge {
		refused := fail(codeBadRequest, "the request is over %d octets", intake.MaxRequestSize).because(bus.TooLarge)
		return http.StatusRequestEntityTooLarge, version10, badMessage(refused)
	}
	if err != nil {
		return http.StatusBadRequest, version10, badMessage(fail(codeBadRequest, "reading the request: %v", err))
	}
	req, refused := parseRequest(r.Header, body)
	if refused != nil {
		return http.StatusAccepted, req.version, badMessage(refused)
	}
	// PAP puts its verdict in the XML, under a 202 whatever it is. Only "ask
	// again" shows in HTTP too, for the clients and proxies that look no further.
	reply = gateway{in, user.Origin()}.serve(r.Context(), req)
	if refused := reply.refused(); refused != nil && refused.Code == codeServiceUnavailable {
		w.Header().Set("Retry-After", intake.RetryAfter)
		return http.StatusServiceUnavailable, req.version, reply
	}
	return http.StatusAccepted, req.version, reply
}

// Busy answers a request that there is no room to read.
func Busy(w http.ResponseWriter) {
	w.Header().Set("Retry-After", intake.RetryAfter)
	refused := fail(codeServiceUnavailable, "too many requests are under way; send the same request again")
	write(w, http.StatusServiceUnavailable, version10, badMessage(refused))
}

func readBody(w http.ResponseWriter, r *http.Request) ([]byte, error) {
	if r.ContentLength > intake.MaxRequestSize {
		return nil, &http.MaxBytesError{Limit: intake.MaxRequestSize}
	}
	return io.ReadAll(http.MaxBytesReader(w, r.Body, intake.MaxRequestSize))
}

func write(w http.ResponseWriter, status int, v version, reply answer) {
	w.Header().Set("Content-Type", mediaTypeXML)
	w.WriteHeader(status)
	_, _ = w.Write(reply.encode(v)) // it fails only if the client has gone
}
