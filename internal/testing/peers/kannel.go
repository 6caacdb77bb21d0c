package peers

import (
	"context"
	"testing"

	"github.com/pushd/pushd/internal/testing/kannel"
)

// StartKannel runs Kannel until the test ends. It returns once Kannel is bound
// to the SMSC and takes sendsms requests.
func StartKannel(t testing.TB, config kannel.Config) *kannel.Gateway {
	t.Helper()
	if err := kannel.Installed(); err != nil {
		missing(t, "Kannel", err)
	}
	ctx, cancel := context.WithTimeout(t.Context(), patience)
	defer cancel()
	gateway, err := kannel.Start(ctx, config)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(gateway.Close)
	return gateway
}
