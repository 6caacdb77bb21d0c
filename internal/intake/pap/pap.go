// Package pap is the gateway's side of the Push Access Protocol, versions 1.0 to
// 2.1 (WAP-164, WAP-247). It keeps no state: each address of a push-message is
// one push on the bus, under an id that follows from the push-id.
package pap

import (
	"errors"
	"io"
	"net/http"

	"github.com/pushd/pushd/internal/intake"
	"github.com/pushd/pushd/internal/intake/access"
)

// Handler answers every PAP operation.
func Handler(in *intake.Intake, guard *access.Guard) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		origin, admitted := guard.Origin(r)
		if !admitted {
			w.Header().Set("WWW-Authenticate", access.Challenge)
			refusal := fail(codeForbidden, "give a name and password from PUSHD_HTTP_USERS")
			write(w, http.StatusUnauthorized, version10, badMessage(refusal))
			return
		}
		body, err := readBody(w, r)
		if _, tooLarge := errors.AsType[*http.MaxBytesError](err); tooLarge {
			refusal := fail(codeBadRequest, "the request is over %d octets", intake.MaxRequestSize)
			write(w, http.StatusRequestEntityTooLarge, version10, badMessage(refusal))
			return
		}
		if err != nil {
			write(w, http.StatusBadRequest, version10, badMessage(fail(codeBadRequest, "reading the request: %v", err)))
			return
		}
		req, refusal := parseRequest(r.Header, body)
		if refusal != nil {
			write(w, http.StatusAccepted, req.version, badMessage(refusal))
			return
		}
		// PAP puts its verdict in the XML, under a 202 whatever it is. Only "ask
		// again" shows in HTTP too, for the clients and proxies that look no further.
		status := http.StatusAccepted
		reply := gateway{in, origin}.serve(r.Context(), req)
		if reply.unavailable() {
			status = http.StatusServiceUnavailable
			w.Header().Set("Retry-After", intake.RetryAfter)
		}
		write(w, status, req.version, reply)
	})
}

// Busy answers a request that there is no room to read.
func Busy(w http.ResponseWriter) {
	w.Header().Set("Retry-After", intake.RetryAfter)
	refusal := fail(codeServiceUnavailable, "too many requests are under way; send the same request again")
	write(w, http.StatusServiceUnavailable, version10, badMessage(refusal))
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
