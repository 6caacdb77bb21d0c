package smppd

import (
	"fmt"
	"strconv"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/intake/join"
	"github.com/pushd/pushd/internal/wire"
	"github.com/pushd/pushd/smpp"
)

var (
	statesByEvent = map[bus.State]smpp.State{
		bus.Delivered: smpp.StateDelivered,
		bus.Submitted: smpp.StateAccepted, // final only where the account has no receipts
		bus.Failed:    smpp.StateUndeliverable,
		bus.Expired:   smpp.StateExpired,
		bus.Cancelled: smpp.StateDeleted,
		bus.Rejected:  smpp.StateRejected,
	}
	statesByCause = map[join.Cause]smpp.State{
		join.TimedOut: smpp.StateExpired, join.Cancelled: smpp.StateDeleted, join.AlreadyJoined: smpp.StateUnknown,
	}
)

func finalState(event bus.Event, cause join.Cause) smpp.State {
	if state, found := statesByCause[cause]; found {
		return state
	}
	if state, found := statesByEvent[event.State]; found {
		return state
	}
	return smpp.StateUnknown
}

// errorCode is that of the SMSC's receipt or refusal, or 0 unless it is a number of up to
// three digits.
func errorCode(event bus.Event) uint64 {
	const largest = 999
	code, err := strconv.ParseUint(event.ReceiptError, 10, 32)
	if err != nil {
		code = uint64(event.SMSCStatus)
	}
	if code > largest {
		return 0
	}
	return code
}

func isWanted(mode join.ReceiptMode, state smpp.State) bool {
	switch mode {
	case join.OnFailure:
		return state != smpp.StateDelivered && state != smpp.StateAccepted
	case join.OnSuccess:
		return state == smpp.StateDelivered || state == smpp.StateAccepted
	}
	return true
}

// receiptsFor returns the deliver_sm for each segment that asked about such an end.
func receiptsFor(event bus.Event) (messages []*smpp.Message) {
	receipts, found := join.ReceiptsIn(event.Callback)
	if !found || !event.Final {
		return nil
	}
	state := finalState(event, receipts.Cause)
	for _, owed := range receipts.Owed(event.ID) {
		m := &smpp.Message{
			Source: smpp.Address(receipts.Destination), Destination: smpp.Address(receipts.Source), ESMClass: smpp.ESMReceipt,
			ShortMessage: receiptText(owed.SegmentID, state, event),
			TLVs: []smpp.TLV{
				{Tag: smpp.TagReceiptedMessageID, Value: wire.AppendString(nil, owed.SegmentID)},
				{Tag: smpp.TagMessageState, Value: []byte{byte(state)}},
			},
		}
		if isWanted(owed.Mode, state) {
			messages = append(messages, m)
		}
	}
	return messages
}

// receiptText has the form of SMPP 3.4's appendix B, with times in UTC.
func receiptText(id string, state smpp.State, event bus.Event) []byte {
	const layout = "0601021504"
	delivered := 0
	if state == smpp.StateDelivered {
		delivered = 1
	}
	return fmt.Appendf(nil, "id:%s sub:001 dlvrd:%03d submit date:%s done date:%s stat:%s err:%03d text:",
		id, delivered, event.Published.UTC().Format(layout), event.Time.UTC().Format(layout), state, errorCode(event))
}
