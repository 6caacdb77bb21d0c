package emulatorsim

import (
	"encoding/hex"
	"fmt"
	"time"

	"github.com/pushd/pushd/sms"
)

// Segment is one `sms pdu` command.
type Segment struct {
	*sms.Deliver
	TPDU   []byte // without the SMSC's address
	Number int    // from 1, over all connections
	Time   time.Time
	Action Action
}

// Action is what the console does with a segment. The zero value queues it and says OK.
type Action struct {
	Refusal string // is written as it is, in place of OK
	Silent  bool   // no answer
	Cut     bool   // no answer, and the connection ends
	Lose    bool   // the segment is not queued
}

// Refusals, with the line ends that the emulator gives them.
const (
	BadPDU         = "KO: badly formatted <hexstring>\r\n"
	NoModem        = "KO: modem emulation not running\r\n"
	UnknownCommand = "KO: unknown command, try 'help'\r\n"
	Unimplemented  = "KO: not implemented\r\n"
	InternalError  = "KO: internal error when creating SMS-DELIVER PDUs\n"
)

// Queues reports whether the guest gets the segment.
func (a Action) Queues() bool { return a.Refusal == "" && !a.Lose }

// InTurn is a script that gives the first segments these actions, and queues the rest.
func InTurn(actions ...Action) func(Segment) Action {
	return func(s Segment) Action {
		if s.Number > len(actions) {
			return Action{}
		}
		return actions[s.Number-1]
	}
}

func parseSegment(digits string) (Segment, error) {
	pdu, err := hex.DecodeString(digits)
	if err != nil {
		return Segment{}, err
	}
	_, tpdu, err := sms.CutSMSC(pdu)
	if err != nil {
		return Segment{}, err
	}
	parsed, err := sms.ParseTPDU(tpdu)
	if err != nil {
		return Segment{}, err
	}
	deliver, ok := parsed.(*sms.Deliver)
	if !ok {
		return Segment{}, fmt.Errorf("a %T is no SMS-DELIVER", parsed)
	}
	return Segment{Deliver: deliver, TPDU: tpdu, Time: time.Now()}, nil
}
