// Package access decides who may use the HTTP interfaces.
package access

import (
	"crypto/sha256"
	"crypto/subtle"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"sync/atomic"

	"github.com/pushd/pushd/internal/config"
)

// Challenge is the WWW-Authenticate header of a 401.
const Challenge = `Basic realm="pushd", charset="UTF-8"`

// Guard knows the users. Without any, it admits whoever is on this machine.
type Guard struct {
	users atomic.Pointer[users]
}

// users is replaced whole, so that a password and its role are of one moment.
type users struct {
	digests [][sha256.Size]byte
	roles   map[string]Role
}

// New returns a guard for the listener's users.
func New(settings *config.HTTP) *Guard {
	g := &Guard{}
	g.Update(settings)
	return g
}

// Update replaces the users and their roles. It is safe while requests are served.
func (g *Guard) Update(settings *config.HTTP) {
	all := &users{roles: map[string]Role{}}
	for name, password := range settings.Passwords {
		all.digests = append(all.digests, digest(name, password))
		switch {
		case slices.Contains(settings.Viewers, name):
			all.roles[name] = Viewer
		case slices.Contains(settings.Admins, name):
			all.roles[name] = Admin
		default:
			all.roles[name] = Publisher
		}
	}
	g.users.Store(all)
}

func digest(name, password string) [sha256.Size]byte {
	hashedName := sha256.Sum256([]byte(name))
	return sha256.Sum256(append(hashedName[:], password...))
}

// logIn's time does not tell whether the name or the password was wrong.
func (all *users) logIn(name, password string) (user User, admitted bool) {
	given, matches := digest(name, password), 0
	for _, known := range all.digests {
		matches |= subtle.ConstantTimeCompare(given[:], known[:])
	}
	if matches == 0 {
		return User{}, false
	}
	return User{Name: name, Role: all.roles[name]}, true
}

// LogIn returns the user who has this name and password.
func (g *Guard) LogIn(name, password string) (user User, admitted bool) {
	return g.users.Load().logIn(name, password)
}

// Admit returns a request's Basic user, or without users an admin with no name.
func (g *Guard) Admit(r *http.Request) (user User, admitted bool) {
	name, password, _ := r.BasicAuth()
	return g.AdmitAs(name, password)
}

// AdmitAs is [Guard.Admit] for a login that came in another way.
func (g *Guard) AdmitAs(name, password string) (user User, admitted bool) {
	all := g.users.Load()
	if len(all.digests) == 0 {
		return User{Role: Admin}, true
	}
	return all.logIn(name, password)
}

// KnownName returns name if a user has it, and otherwise "". Only such a name is
// fit for the log: any other may be a password in the wrong place.
func (g *Guard) KnownName(name string) string {
	if g.users.Load().roles[name] == "" {
		return ""
	}
	return name
}

// Foreign says why a request must be refused whoever makes it, or returns "".
// A web page can make a browser send requests, with its remembered password, and
// can point a name of its own at loopback.
func (g *Guard) Foreign(r *http.Request) (why string) {
	hasUsers := len(g.users.Load().digests) > 0
	if !hasUsers && r.Host != "" && !config.IsLoopback(r.Host) {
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
