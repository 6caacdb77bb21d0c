package decide

import (
	"slices"
	"testing"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/delivery/job"
)

func TestLeftWithNetworkComesFromTheHistoryBeforeTheCopyHasIt(t *testing.T) {
	after := job.Progress{Attempts: 1, Account: "uk", Segments: []job.Segment{{Accepted: true, ID: "7"}, {}}}
	h := History{}.With(&Entry{Event: bus.Event{State: bus.Retrying, Reason: bus.Refused, Attempt: 1}, Next: &after})
	h = h.With(&Entry{Event: bus.Event{State: bus.Cancelled, Final: true, Attempt: 1}})
	for name, found := range map[string]*job.Job{"as published": {}, "as it waits": {Progress: after}} {
		account, ids := h.LeftWithNetwork(found)
		if account != "uk" || !slices.Equal(ids, []string{"7"}) {
			t.Errorf("%s: %q has %q", name, account, ids)
		}
	}
}
