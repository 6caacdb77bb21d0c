package callback

import "sync"

// ended remembers which of an event's requests need no retry, while another does.
// It is only in memory: a request that it forgets is made again.
type ended struct {
	mu      sync.Mutex
	byEvent map[string][]bool
}

// take returns a flag for each of an event's requests, and forgets the event.
func (e *ended) take(key string, requests int) []bool {
	e.mu.Lock()
	defer e.mu.Unlock()
	done := make([]bool, requests)
	copy(done, e.byEvent[key])
	delete(e.byEvent, key)
	return done
}

func (e *ended) keep(key string, done []bool) {
	e.mu.Lock()
	defer e.mu.Unlock()
	// Events that another instance finished are never taken.
	if e.byEvent == nil || len(e.byEvent) > maxOwed {
		e.byEvent = map[string][]bool{}
	}
	e.byEvent[key] = done
}
