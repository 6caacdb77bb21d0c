package sim

import (
	"fmt"
	"strings"
	"time"
)

// Entry is one thing that happened in a run.
type Entry struct {
	At     time.Duration
	PushID string // empty where it concerns no single push
	Text   string
}

func (e Entry) String() string {
	return fmt.Sprintf("%11.6f %-4s %s", e.At.Seconds(), e.PushID, e.Text)
}

// note needs the lock.
func (w *world) note(pushID string, words ...string) {
	w.journal = append(w.journal, Entry{At: w.elapsed(), PushID: pushID, Text: strings.Join(words, " ")})
}
