package peers

import (
	"context"
	"sync"
	"testing"

	"github.com/pushd/pushd/internal/testing/kannel"
)

// ConfiguredKannel is a Kannel that runs on a test's own groups.
type ConfiguredKannel struct {
	// URL is that of sendsms, and File the path of the configuration.
	URL, File string
	// Stop ends it before the test does.
	Stop func()
}

// StartKannelWith is [StartKannel] with the test's own smsc and sendsms-user groups.
func StartKannelWith(t testing.TB, groups string) ConfiguredKannel {
	t.Helper()
	NeedKannel(t)
	ctx, cancel := context.WithTimeout(t.Context(), patience)
	defer cancel()
	gateway, file, err := kannel.StartWithGroups(ctx, groups)
	if err != nil {
		t.Fatal(err)
	}
	stop := sync.OnceFunc(gateway.Close)
	t.Cleanup(stop)
	return ConfiguredKannel{URL: gateway.URL, File: file, Stop: stop}
}
