package receipt

import (
	"testing"
	"time"

	"github.com/pushd/pushd/bus"
)

func TestVerdictAnnouncesOnlyAResendThatIsToCome(t *testing.T) {
	now := time.Unix(1e9, 0)
	past, future := now.Add(-time.Minute), now.Add(time.Minute)
	for name, c := range map[string]struct {
		planned, next    time.Time
		cancelled, final bool
	}{
		"none":       {final: true},
		"to come":    {planned: future, next: future},
		"fallen due": {planned: past},
		"cancelled":  {planned: future, cancelled: true, final: true},
	} {
		v := verdict{head: &record{Event: &bus.Event{Next: c.planned}}, state: bus.Delivered}
		if event := v.event(now, c.cancelled); event.Final != c.final || !event.Next.Equal(c.next) {
			t.Errorf("%s: %+v", name, event)
		}
	}
}
