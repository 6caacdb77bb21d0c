package modem

import (
	"slices"
	"sync"
	"time"

	"github.com/pushd/pushd/sms"
)

const (
	// maxRemembered bounds each list of segments or of reports.
	maxRemembered = 4096
	// doubtLasts is how long the core is asked about a report that it does not know. After
	// a crash, it stores a segment's record only once another holder has taken the push.
	doubtLasts = 2 * time.Minute
)

// report is a status report, and the PDU that tells it from any other.
type report struct {
	*sms.StatusReport
	pdu string
}

func (r report) key() string { return keyOf(r.Reference, r.Recipient.Value) }

// owner is whose a report is.
type owner uint8

const (
	ours owner = iota
	// oursEarly means that the core has yet to store the segment. Keys come round again
	// so soon that it might take the report for an earlier segment's.
	oursEarly
	inDoubt // only the core can tell
	foreign
)

// ledger tells the account's own reports from those of other programs that have used the
// SIM, and holds the direct ones until they are stored. It is safe for concurrent use.
type ledger struct {
	mu        sync.Mutex
	sim       string
	listed    []string // the memories whose old reports are known
	awaited   []string // the keys of the segments that have no final report, the oldest first
	early     []string // those of the attempt that is under way
	strangers map[string]*stranger
	recalled  []string // the digests of reports that are known to be foreign
	direct    []report
}

// stranger is a report for no segment that this process awaited when it came.
type stranger struct {
	key        string
	doubtUntil time.Time
}

// noteSIM forgets the segments of another SIM.
func (l *ledger) noteSIM(sim string) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if sim != l.sim {
		l.sim, l.awaited, l.early, l.listed = sim, nil, nil, nil
	}
}

// noteListed reports whether a memory is listed for the first time.
func (l *ledger) noteListed(memory string) (first bool) {
	l.mu.Lock()
	defer l.mu.Unlock()
	first = !slices.Contains(l.listed, memory)
	if first {
		l.listed = append(l.listed, memory)
	}
	return first
}

// disown is for a report that may be older than the segment which has its key.
func (l *ledger) disown(r report) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.recalled = append(l.recalled, digest(r.pdu))
}

// noteSent also settles that a report which was there before the segment is not for it.
// It returns the PDUs of such reports.
func (l *ledger) noteSent(key string) (older []string) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.early = append(l.early, key)
	for pdu, other := range l.strangers {
		if other.key == key {
			other.doubtUntil, older = time.Time{}, append(older, pdu)
		}
	}
	return older
}

// recall takes the digests of the reports that an earlier process found to be foreign.
func (l *ledger) recall(digests []string) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.recalled = digests
}

// noteSettled says that the core has stored the attempt.
func (l *ledger) noteSettled() {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.awaited = append(l.awaited, l.early...)
	l.awaited, l.early = l.awaited[max(len(l.awaited)-maxRemembered, 0):], nil
}

func (l *ledger) ownerOf(r report) owner {
	l.mu.Lock()
	defer l.mu.Unlock()
	other := l.strangers[r.pdu]
	switch {
	case other != nil && time.Now().Before(other.doubtUntil):
		return inDoubt
	case other != nil, slices.Contains(l.recalled, digest(r.pdu)):
		return foreign
	case slices.Contains(l.early, r.key()):
		return oursEarly
	case slices.Contains(l.awaited, r.key()):
		return ours
	case len(l.strangers) >= maxRemembered:
		return foreign
	case l.strangers == nil:
		l.strangers = map[string]*stranger{}
	}
	l.strangers[r.pdu] = &stranger{r.key(), time.Now().Add(doubtLasts)}
	return inDoubt
}

// noteFinal is for a segment whose last report the core has stored.
func (l *ledger) noteFinal(r report) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if i := slices.Index(l.awaited, r.key()); i >= 0 {
		l.awaited = slices.Delete(l.awaited, i, i+1)
	}
}

// forget is for a report that is no longer in the modem.
func (l *ledger) forget(r report) {
	l.mu.Lock()
	defer l.mu.Unlock()
	delete(l.strangers, r.pdu)
	l.direct = slices.DeleteFunc(l.direct, func(held report) bool { return held.StatusReport == r.StatusReport })
}

// holdDirect reports whether there was room.
func (l *ledger) holdDirect(r report) bool {
	l.mu.Lock()
	defer l.mu.Unlock()
	if len(l.direct) >= maxRemembered {
		return false
	}
	l.direct = append(l.direct, r)
	return true
}

func (l *ledger) heldDirect() []report {
	l.mu.Lock()
	defer l.mu.Unlock()
	return slices.Clone(l.direct)
}
