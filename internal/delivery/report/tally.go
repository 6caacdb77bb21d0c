package report

import (
	"log/slog"
	"maps"
	"slices"
	"sync"
	"time"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/observe/logging"
)

const (
	gatherFor   = 2 * time.Second // so that a burst makes one line
	logInterval = time.Minute
)

// tally logs how many pushes ended badly, by state and reason.
type tally struct {
	log *slog.Logger

	mu     sync.Mutex
	counts map[string]int // since the last line
	logged time.Time
	timer  *time.Timer // runs while there are counts
}

func (t *tally) add(event bus.Event) {
	cause := string(event.State)
	if event.Reason != "" {
		cause += "." + string(event.Reason)
	}
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.counts == nil {
		t.counts = map[string]int{}
		t.timer = time.AfterFunc(max(gatherFor, time.Until(t.logged.Add(logInterval))), t.flush)
	}
	t.counts[cause]++
}

func (t *tally) flush() {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.counts == nil {
		return
	}
	t.timer.Stop()
	var causes []slog.Attr
	total := 0
	for _, cause := range slices.Sorted(maps.Keys(t.counts)) {
		causes = append(causes, slog.Int(cause, t.counts[cause]))
		total += t.counts[cause]
	}
	t.log.Warn("pushes ended without a known delivery", "count", logging.Count(total), slog.GroupAttrs("", causes...))
	t.counts, t.logged = nil, time.Now()
}
