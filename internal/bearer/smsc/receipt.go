package smsc

import (
	"time"

	"github.com/pushd/pushd/internal/bearer"
	"github.com/pushd/pushd/internal/config"
	"github.com/pushd/pushd/internal/delivery/job"
	"github.com/pushd/pushd/internal/number"
	"github.com/pushd/pushd/smpp"
)

// longestText is how much of a receipt an event quotes.
const longestText = 160

var finalStates = map[smpp.State]bearer.State{
	smpp.StateDelivered: bearer.StateDelivered, smpp.StateExpired: bearer.StateExpired,
	smpp.StateDeleted: bearer.StateDeleted, smpp.StateUndeliverable: bearer.StateUndeliverable,
	smpp.StateUnknown: bearer.StateUnknown, smpp.StateRejected: bearer.StateRejected,
}

// receive takes a deliver_sm or a data_sm. A final receipt is answered only once
// it is stored.
func (l *Link) receive(delivery *smpp.Delivery, source bearer.Source) {
	receipt, isReceipt := delivery.Receipt()
	if !isReceipt {
		l.metrics.Inbound.Inc()
		delivery.Respond(smpp.StatusOK)
		return
	}
	l.metrics.Receipt(receipt.State)
	key, fallback := receiptKeys(receipt, l.account.ReceiptIDS)
	state, final := finalStates[receipt.State]
	if key == "" || receipt.State == 0 {
		l.metrics.Unmatched.Inc()
		l.log.Warn("a receipt is unmatched; pushd_receipts_unmatched_total counts them all", "why", "it has no id or no state that can be read")
	}
	if key == "" || !final {
		delivery.Respond(smpp.StatusOK)
		return
	}
	numbers := [2]string{l.handsetIn(delivery.Source), l.handsetIn(delivery.Destination)}
	source.Receive(bearer.Receipt{Key: key, Fallback: fallback, State: state, Text: quotable(receipt), Numbers: numbers}, func(stored bool) {
		if stored {
			delivery.Respond(smpp.StatusOK)
			return
		}
		delivery.Respond(smpp.StatusReceiverTemporaryError) // the SMSC keeps it
	})
}

// handsetIn returns the tail of an address, or "" if it cannot be a handset's.
func (l *Link) handsetIn(address smpp.Address) string {
	if !number.Is(address.Addr) || len(address.Addr) < number.TailLength {
		return ""
	}
	tail := number.Tail(address.Addr)
	if tail == number.Tail(l.account.SourceAddr) {
		return ""
	}
	return tail
}

func quotable(receipt smpp.Receipt) string {
	if receipt.State == smpp.StateDelivered {
		return "" // no event quotes it
	}
	text := receipt.Text
	if text == "" {
		text = "stat:" + receipt.State.String()
		if receipt.Error != "" {
			text += " err:" + receipt.Error
		}
	}
	return text[:min(len(text), longestText)]
}

// Receipts implements [bearer.Bearer]. An account that asks for none may still be
// owed some from before.
func (l *Link) Receipts() bearer.Receipts { return receipts{l.account, l.maxSegments} }

type receipts struct {
	account     *config.Account
	maxSegments int
}

func (r receipts) Keys(segments []job.Segment) (keys []string) {
	for i, segment := range segments {
		if segment.Accepted && r.account.Receipts.Asks(i, len(segments)) {
			keys = append(keys, responseKey(segment.ID, r.account.ReceiptIDS))
		}
	}
	return keys
}

// Lead is as long as a push can take to be sent and answered.
func (r receipts) Lead() time.Duration {
	pacing := float64(r.maxSegments*r.account.Binds) / float64(r.account.Rate)
	// Its first segment may find the window full, and so may one in each window after.
	waits := 1 + (r.maxSegments+r.account.Window-1)/r.account.Window
	return time.Duration(waits)*r.account.ResponseTimeout + time.Duration(pacing*float64(time.Second))
}

func (r receipts) Alternatives(key string) map[string]string {
	alternatives := map[string]string{}
	for _, mode := range []config.ReceiptIDs{config.IDsSame, config.IDsHexToDecimal, config.IDsDecimalToHex} {
		other := responseKey(responseID(key, mode), r.account.ReceiptIDS)
		if mode != r.account.ReceiptIDS && other != key {
			alternatives["PUSHD_SMSC_RECEIPT_IDS="+string(mode)] = other
		}
	}
	return alternatives
}
