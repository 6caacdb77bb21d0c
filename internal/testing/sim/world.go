package sim

import (
	"context"
	"sync"
	"time"

	"github.com/pushd/pushd/internal/testing/invariant"
)

// world is all that lies around the cores in one run.
type world struct {
	plan
	seed    uint64
	options Options
	began   time.Time
	ctx     context.Context // ends with the run
	running sync.WaitGroup
	jet     *jetStream
	smsc    *smsc

	// mu guards all the fakes. Nothing waits while it is held, since a goroutine that
	// is blocked on a mutex stops the fake clock.
	mu            sync.Mutex
	processes     []*process
	slots         [instances]*instance
	subscriptions []*subscription
	unplayed      int // steps of the plan
	windingDown   bool

	downUntil     time.Time     // of the whole bus
	downtime      time.Duration // in all
	troubledUntil time.Time     // the end of the last fault
	injected      [faultKinds]int

	seen       invariant.Run
	journal    []Entry
	complaints []string
	mayRepeat  int // segments
	// By push, the reasons that it has to end as unknown.
	unanswered, handedOn, receiptless map[string]bool
	// heldAtDeletion is, by push, who held it when its consumer was deleted.
	heldAtDeletion map[string]*process
}

func newWorld(ctx context.Context, seed uint64, options Options) *world {
	w := &world{
		plan: newPlan(seed), seed: seed, options: options, began: time.Now(), ctx: ctx,
		unanswered: map[string]bool{}, handedOn: map[string]bool{}, receiptless: map[string]bool{},
		heldAtDeletion: map[string]*process{},
	}
	w.jet, w.smsc = newJetStream(w), &smsc{world: w}
	return w
}

func (w *world) elapsed() time.Duration { return time.Since(w.began) }

// dice is the same for the same labels at the same moment.
func (w *world) dice(labels ...string) dice { return newDice(w.seed, w.elapsed(), labels...) }

func (w *world) locked(do func()) {
	w.mu.Lock()
	defer w.mu.Unlock()
	do()
}

// after calls do later, with the lock.
func (w *world) after(delay time.Duration, do func()) *time.Timer {
	return time.AfterFunc(delay, func() { w.locked(do) })
}

// complain notes a failure that is not among the invariants. It needs the lock.
func (w *world) complain(text string) {
	w.note("", "COMPLAINT:", text)
	w.complaints = append(w.complaints, text)
}
