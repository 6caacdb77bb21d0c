// Package access decides who may use the HTTP interfaces.
package access

import (
	"crypto/sha256"
	"crypto/subtle"
	"net/http"
	"net/url"
	"strings"
	"sync/atomic"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/config"
)

// Challenge is the WWW-Authenticate header of a 401.
const Challenge = `Basic realm="pushd", charset="UTF-8"`

// Guard knows the users. Without any, it admits whoever is on this machine.
type Guard struct {
	digests atomic.Pointer[[][sha256.Size]byte]
}

// New returns a guard for the listener's users.
func New(settings *config.HTTP) *Guard {
	g := &Guard{}
	g.Update(settings)
	return g
}

// Update replaces the users. It is safe while requests are served.
func (g *Guard) Update(settings *config.HTTP) {
	var digests [][sha256.Size]byte
	for name, password := range settings.Passwords {
		digests = append(digests, digest(name, password))
	}
	g.digests.Store(&digests)
}

func digest(name, password string) [sha256.Size]byte {
	hashedName := sha256.Sum256([]byte(name))
	return sha256.Sum256(append(hashedName[:], password...))
}

// HasUsers reports whether any user is set.
func (g *Guard) HasUsers() bool { return len(*g.digests.Load()) > 0 }

// Knows reports whether these are a user's name and password. Its time does not
// tell which of them was wrong.
func (g *Guard) Knows(name, password string) bool {
	given, matches := digest(name, password), 0
	for _, known := range *g.digests.Load() {
		matches |= subtle.ConstantTimeCompare(given[:], known[:])
	}
	return matches == 1
}

// Origin returns whose pushes a request deals with: those of its Basic user, or
// without users the default origin's.
func (g *Guard) Origin(r *http.Request) (origin string, admitted bool) {
	if !g.HasUsers() {
		return bus.DefaultOrigin, true
	}
	name, password, _ := r.BasicAuth()
	if !g.Knows(name, password) {
		return "", false
	}
	return name, true
}

// Foreign says why a request must be refused whoever makes it, or returns "".
// A web page can make a browser send requests, with its remembered password, and
// can point a name of its own at loopback.
func (g *Guard) Foreign(r *http.Request) (why string) {
	if !g.HasUsers() && r.Host != "" && !config.IsLoopback(r.Host) {
		return "without PUSHD_HTTP_USERS, the Host must be localhost or a loopback address"
	}
	if isCrossSite(r) && !opensConsole(r) {
		return "requests from other sites' pages are refused"
	}
	return ""
}

func isCrossSite(r *http.Request) bool {
	if site := r.Header.Get("Sec-Fetch-Site"); site != "" {
		return site != "same-origin" && site != "none"
	}
	origin := r.Header.Get("Origin")
	if origin == "" {
		return false
	}
	parsed, err := url.Parse(origin)
	return err != nil || !strings.EqualFold(parsed.Host, r.Host)
}

// opensConsole is a person following a link, which changes and reveals nothing.
func opensConsole(r *http.Request) bool {
	return r.Method == http.MethodGet && r.URL.Path == "/" && r.Header.Get("Sec-Fetch-Dest") == "document"
}
