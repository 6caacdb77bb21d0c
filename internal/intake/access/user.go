package access

import (
	"cmp"

	"github.com/pushd/pushd/bus"
)

// ViewerChangesNothing is why a viewer's push or cancel is refused.
const ViewerChangesNothing = "this user is in PUSHD_HTTP_VIEWERS, and can change nothing"

// Role is what a user may see and do.
type Role string

// The roles.
const (
	// Publisher sends, sees and cancels only the pushes of its own origin.
	Publisher Role = "publisher"
	// Viewer sees every origin's pushes without their content, and changes nothing.
	Viewer Role = "viewer"
	// Admin sees every origin's pushes, and may pause, resume, cancel and replay.
	Admin Role = "admin"
)

// User is who makes a request. Where no users are set, it is an admin with no name.
type User struct {
	Name string
	Role Role
}

// Origin returns the origin of the pushes that the user sends.
func (u User) Origin() string { return cmp.Or(u.Name, bus.DefaultOrigin) }

// SeesEveryOrigin reports whether the user may look at other publishers' pushes.
func (u User) SeesEveryOrigin() bool { return u.Role == Viewer || u.Role == Admin }

// Scope returns the one origin that the user sees, or "" for every origin.
func (u User) Scope() string {
	if u.SeesEveryOrigin() {
		return ""
	}
	return u.Origin()
}
