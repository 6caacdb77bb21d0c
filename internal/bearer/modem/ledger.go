package modem

import (
	"slices"
	"sync"
	"time"

	"github.com/pushd/pushd/sms"
)

const (
	// maxRemembered is how many sent segments are known without asking the core.
	maxRemembered = 4096
	// doubtLasts is how long the core is asked about a report that it does not know. After
	// a crash, it stores a segment's record only once another holder has taken the push.
	doubtLasts = 2 * time.Minute
)

// owner is whose a stored report is.
type owner uint8

const (
	ours owner = iota
	inDoubt
	foreign
)

// ledger tells the account's own reports from those of other programs that have used the
// SIM, and holds the direct ones until they are stored. It is safe for concurrent use.
type ledger struct {
	mu     sync.Mutex
	sent   []string             // keys, the oldest first
	others map[string]*stranger // by PDU
	direct []*sms.StatusReport
}

// stranger is a stored report for no segment that this process had sent by then.
type stranger struct {
	key        string
	doubtUntil time.Time
}

// noteSent also settles that a report which was there before the segment is not for it.
func (l *ledger) noteSent(key string) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.sent = append(l.sent[max(len(l.sent)+1-maxRemembered, 0):], key)
	for _, other := range l.others {
		if other.key == key {
			other.doubtUntil = time.Time{}
		}
	}
}

// ownerOf returns inDoubt for a report that only the core can claim.
func (l *ledger) ownerOf(pdu []byte, key string) owner {
	l.mu.Lock()
	defer l.mu.Unlock()
	other := l.others[string(pdu)]
	switch {
	case other != nil && time.Now().Before(other.doubtUntil):
		return inDoubt
	case other != nil:
		return foreign
	case slices.Contains(l.sent, key):
		return ours
	case len(l.others) >= maxRemembered:
		return foreign
	case l.others == nil:
		l.others = map[string]*stranger{}
	}
	l.others[string(pdu)] = &stranger{key, time.Now().Add(doubtLasts)}
	return inDoubt
}

// forget is for a report that has been deleted.
func (l *ledger) forget(pdu []byte) {
	l.mu.Lock()
	defer l.mu.Unlock()
	delete(l.others, string(pdu))
}

// keepDirect reports whether there was room.
func (l *ledger) keepDirect(report *sms.StatusReport) bool {
	l.mu.Lock()
	defer l.mu.Unlock()
	if len(l.direct) >= maxWaiting {
		return false
	}
	l.direct = append(l.direct, report)
	return true
}

// firstDirect returns the oldest direct report, or nil.
func (l *ledger) firstDirect() *sms.StatusReport {
	l.mu.Lock()
	defer l.mu.Unlock()
	if len(l.direct) == 0 {
		return nil
	}
	return l.direct[0]
}

func (l *ledger) dropFirstDirect() {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.direct = l.direct[1:]
}
