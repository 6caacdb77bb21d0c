package peers

import "testing"

// Need is how a peer in another package skips, or in CI fails, unless the probe
// command succeeds.
func Need(t testing.TB, what string, probe ...string) {
	t.Helper()
	need(t, what, probe...)
}
