package smpp

import (
	"fmt"
	"strings"
)

// State is what a receipt says became of a message (5.2.28). The zero State
// means that it says nothing this package can read.
type State uint8

// The message states.
const (
	StateEnroute       State = 1
	StateDelivered     State = 2
	StateExpired       State = 3
	StateDeleted       State = 4
	StateUndeliverable State = 5
	StateAccepted      State = 6
	StateUnknown       State = 7
	StateRejected      State = 8
)

// stateWords lists the spellings of each state in a receipt's text, first the
// one from appendix B.
var stateWords = [...][]string{
	StateEnroute:       {"ENROUTE", "EN_ROUTE", "BUFFRED", "BUFFERD", "BUFFERED", "PENDING", "QUEUED", "SCHEDULED", "SUBMITD", "SUBMITTED"},
	StateDelivered:     {"DELIVRD", "DELIVERED", "DELIVERD", "DELIVRED", "DELVRD"},
	StateExpired:       {"EXPIRED", "EXPIRD"},
	StateDeleted:       {"DELETED", "DELETD", "CANCELD", "CANCELED", "CANCELLED"},
	StateUndeliverable: {"UNDELIV", "UNDELIVERABLE", "UNDELIVERED", "UNDELIVERD", "UNDELIVRD", "UNDELVD", "UNDELVRD", "NOT_DELIVERED", "FAILED"},
	StateAccepted:      {"ACCEPTD", "ACCEPTED", "ACKED"},
	StateUnknown:       {"UNKNOWN"},
	StateRejected:      {"REJECTD", "REJECTED"},
}

// String returns the word used in a receipt's text, such as DELIVRD.
func (s State) String() string {
	if !s.defined() {
		return fmt.Sprintf("State(%d)", uint8(s))
	}
	return stateWords[s][0]
}

// Final reports whether no further receipt is to be expected. StateAccepted is
// not final: SMSCs use it for a message that they have only taken in.
func (s State) Final() bool {
	return s.defined() && s != StateEnroute && s != StateAccepted
}

func (s State) defined() bool { return s >= StateEnroute && s <= StateRejected }

// parseState also reads a word that was cut, if enough is left to tell.
func parseState(word string) State {
	const distinctLetters = 4
	if len(word) < distinctLetters {
		return 0
	}
	word = strings.ToUpper(word)
	for state, spellings := range stateWords {
		for _, spelling := range spellings {
			if strings.HasPrefix(spelling, word) {
				return State(state)
			}
		}
	}
	return 0
}
