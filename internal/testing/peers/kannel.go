package peers

import (
	"context"
	"testing"

	"github.com/pushd/pushd/internal/testing/kannel"
)

// NeedKannel skips the test, or in CI fails it, unless Kannel is installed.
func NeedKannel(t testing.TB) {
	t.Helper()
	if err := kannel.Installed(); err != nil {
		missing(t, "Kannel", err)
	}
}

// StartKannel runs Kannel until the test ends. It returns once Kannel is bound
// to the SMSC and takes sendsms requests.
func StartKannel(t testing.TB, config kannel.Config) *kannel.Gateway {
	t.Helper()
	NeedKannel(t)
	ctx, cancel := context.WithTimeout(t.Context(), patience)
	defer cancel()
	gateway, err := kannel.Start(ctx, config)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(gateway.Close)
	return gateway
}
