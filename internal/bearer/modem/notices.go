package modem

import (
	"encoding/hex"
	"maps"
	"slices"
	"strings"
	"sync"
	"sync/atomic"

	"github.com/pushd/pushd/internal/observe/metrics"
)

// notices takes the unsolicited lines about messages (TS 27.005 3.4.1) out of the dialogue.
type notices struct {
	ledger  *ledger
	metrics *metrics.Account
	arrived chan struct{}
	// unacknowledged counts the direct reports since the last AT+CNMA.
	unacknowledged atomic.Int64
	wantsListing   atomic.Bool

	// These belong to the reader.
	reportFollows, messageFollows bool

	mu     sync.Mutex
	stored map[location]bool // to be read
}

// hear reports whether a line is a notice, or a part of one.
func (n *notices) hear(line string) bool {
	if n.messageFollows { // in text mode a stranger's words, which could look like a result
		n.messageFollows = false
		return true
	}
	if n.reportFollows {
		pdu, err := hex.DecodeString(line)
		if err == nil {
			n.reportFollows = false
			n.takeDirect(pdu)
			return true
		}
		n.reportFollows = !strings.HasPrefix(line, "+CMG") // or it would take a stored message for its own
	}
	name, _, _ := strings.Cut(line, ":")
	switch name {
	case "+CDS":
		n.reportFollows = len(fieldsOf(line, name)) == 1 // text mode has more fields, and no PDU
	case "+CDSI":
		if at, valid := locationIn(fieldsOf(line, name)); valid {
			n.add(at)
		} else {
			n.askForListing()
		}
	case "+CMT", "+CBM":
		n.messageFollows = true
	case "+CMTI":
		n.metrics.Inbound.Inc()
		n.askForListing() // some modems announce a report so
	default:
		return false
	}
	return true
}

func (n *notices) takeDirect(pdu []byte) {
	defer n.signal()
	n.unacknowledged.Add(1)
	r, isReport := parseReport(pdu)
	if !isReport {
		n.metrics.Unreadable.Inc()
		return
	}
	held := n.ledger.holdDirect(r)
	if !held {
		n.metrics.Unmatched.Inc()
	}
}

// add notes a stored message that is to be read.
func (n *notices) add(at location) {
	defer n.signal()
	n.mu.Lock()
	defer n.mu.Unlock()
	if n.stored == nil {
		n.stored = map[location]bool{}
	}
	if len(n.stored) < maxRemembered {
		n.stored[at] = true
	}
}

// take returns the stored messages that are to be read, and forgets them.
func (n *notices) take() []location {
	n.mu.Lock()
	defer n.mu.Unlock()
	all := slices.SortedFunc(maps.Keys(n.stored), func(a, b location) int { return a.index - b.index })
	clear(n.stored)
	return all
}

func (n *notices) askForListing() {
	n.wantsListing.Store(true)
	n.signal()
}

func (n *notices) signal() {
	select {
	case n.arrived <- struct{}{}:
	default:
	}
}
