package sim

import (
	"strconv"
	"time"

	"github.com/pushd/pushd/bus"
)

const (
	instances = 2
	// busyTime is how long a run goes on publishing.
	busyTime = 10 * time.Second
)

// plan is all that a seed decides before the run. Its times count from the start.
type plan struct {
	settings
	pushes  []plannedPush
	cancels []plannedCancel
	faults  []fault
}

type settings struct {
	window         int
	rate           int // segments a second, for each instance
	receipts       bool
	receiptTimeout time.Duration
	busLatency     time.Duration // the longest, one way
	replicaLag     time.Duration // 0 for a single server
	smsc           habits
}

// habits is how the SMSC behaves. The numbers are percentages of the submits, or of
// the lost responses that come after their timeout all the same.
type habits struct {
	latency                                  time.Duration
	refusesForNow, refusesForGood            int
	putsBack, answersAfterTimeout            int
	badReceiptRetries                        bool
	losesResponse, answersLate               int
	badReceipt, noReceipt                    int
	earlyReceipt, lateReceipt, repeatReceipt int
}

type plannedPush struct {
	id                 string
	at                 time.Duration
	handset            int
	segments           int
	priority           bus.Priority
	notBefore, expires time.Duration // 0 for none
	resend             []time.Duration
}

type plannedCancel struct {
	pushID  string
	at      time.Duration
	overBus bool
	slot    int // whose Cancels.Cancel is called, unless overBus
}

func newPlan(seed uint64) plan {
	d := newDice(seed, 0, "plan")
	p := plan{settings: chooseSettings(&d)}
	for range 1 + d.below(2) {
		p.addBurst(&d, oneOf(&d, 3, 6, 15, 30))
	}
	for range d.below(6) {
		p.addBurst(&d, 1)
	}
	for range oneOf(&d, 0, 1, 1, 1, 2, 2, 3, 4) {
		p.addFault(&d)
	}
	for range oneOf(&d, 0, 2, 5, 10) {
		p.addCancel(&d)
	}
	for range oneOf(&d, 0, 0, 0, 1, 3) {
		p.addReload(&d)
	}
	return p
}

// chooseSettings leaves each habit out of most runs, since one that is always there
// would excuse what the others should show.
func chooseSettings(d *dice) settings {
	s := settings{
		window:         oneOf(d, 2, 2, 3, 5),
		rate:           oneOf(d, 4, 10, 25, 50),
		receipts:       d.percent(60),
		receiptTimeout: time.Hour,
		busLatency:     oneOf(d, 300*time.Microsecond, 2*time.Millisecond, 15*time.Millisecond),
		replicaLag:     oneOf(d, 0, 5*time.Millisecond, 50*time.Millisecond),
		smsc: habits{
			latency:       oneOf(d, 2*time.Millisecond, 40*time.Millisecond, 300*time.Millisecond),
			refusesForNow: oneOf(d, 0, 0, 5, 25), refusesForGood: oneOf(d, 0, 0, 4),
			losesResponse: oneOf(d, 0, 0, 0, 4), answersLate: oneOf(d, 0, 0, 5),
			badReceipt: oneOf(d, 0, 10), noReceipt: oneOf(d, 0, 0, 0, 0, 5),
			earlyReceipt: oneOf(d, 0, 30), lateReceipt: oneOf(d, 0, 0, 10), repeatReceipt: oneOf(d, 0, 0, 15),
		},
	}
	s.smsc.putsBack, s.smsc.answersAfterTimeout, s.smsc.badReceiptRetries = oneOf(d, 0, 0, 15), oneOf(d, 0, 70), d.percent(50)
	if s.smsc.noReceipt > 0 {
		s.receiptTimeout = 25 * time.Second
	}
	return s
}

func (p *plan) addBurst(d *dice, count int) {
	at := d.between(0, busyTime)
	special := oneOf(d, 0, 10, 35)
	for range count {
		at += d.between(time.Microsecond, 2*time.Millisecond)
		push := plannedPush{id: "p" + strconv.Itoa(len(p.pushes)), at: at, handset: d.below(20), segments: 1 + d.below(3)}
		if d.percent(special) {
			push.priority = bus.Priority(d.below(3))
		}
		if d.percent(special) {
			push.notBefore = at + d.between(0, 6*time.Second)
		}
		if d.percent(special) {
			push.expires = at + d.between(0, oneOf(d, 2*time.Second, 20*time.Second))
		}
		for len(push.resend) < 2 && d.percent(special) {
			push.resend = append(push.resend, time.Duration(1+d.below(4))*time.Second)
		}
		p.pushes = append(p.pushes, push)
	}
}

// addFault aims at the moments after a publish, when there is most to lose.
func (p *plan) addFault(d *dice) {
	f := fault{kind: faultKind(d.below(int(reload))), slot: d.below(instances), variant: d.percent(50)}
	f.at = p.pushes[d.below(len(p.pushes))].at + d.between(0, oneOf(d, 100*time.Millisecond, time.Second, 4*time.Second))
	if len(p.faults) > 0 && d.percent(30) {
		earlier := p.faults[d.below(len(p.faults))]
		f.at = earlier.at + d.between(0, earlier.length+time.Second)
	}
	f.length = d.between(faultTraits[f.kind].shortest, faultTraits[f.kind].longest)
	p.faults = append(p.faults, f)
}

// addReload comes on top of the other faults, since it excuses nothing.
func (p *plan) addReload(d *dice) {
	at := p.pushes[d.below(len(p.pushes))].at + d.between(0, oneOf(d, 100*time.Millisecond, time.Second, 4*time.Second))
	p.faults = append(p.faults, fault{kind: reload, slot: d.below(instances), variant: d.percent(50), at: at})
}

func (p *plan) addCancel(d *dice) {
	push := p.pushes[d.below(len(p.pushes))]
	c := plannedCancel{pushID: push.id, overBus: d.percent(50), slot: d.below(instances)}
	c.at = push.at + d.between(0, oneOf(d, 50*time.Millisecond, time.Second, 6*time.Second))
	if len(p.faults) > 0 && d.percent(50) {
		during := p.faults[d.below(len(p.faults))]
		c.at = max(push.at, during.at+d.between(0, during.length+2*time.Second))
	}
	p.cancels = append(p.cancels, c)
}
