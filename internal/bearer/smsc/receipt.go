package smsc

import (
	"time"

	"github.com/pushd/pushd/internal/bearer"
	"github.com/pushd/pushd/internal/bearer/pacer"
	"github.com/pushd/pushd/internal/config"
	"github.com/pushd/pushd/internal/delivery/job"
	"github.com/pushd/pushd/internal/number"
	"github.com/pushd/pushd/smpp"
)

var finalStates = map[smpp.State]bearer.State{
	smpp.StateDelivered: bearer.StateDelivered, smpp.StateExpired: bearer.StateExpired,
	smpp.StateDeleted: bearer.StateDeleted, smpp.StateUndeliverable: bearer.StateUndeliverable,
	smpp.StateUnknown: bearer.StateUnknown, smpp.StateRejected: bearer.StateRejected,
}

// receive takes a deliver_sm or a data_sm. A final receipt is answered only once
// it is stored.
func (l *Link) receive(delivery *smpp.Delivery, source bearer.Source) {
	receipt, isReceipt := delivery.AnyReceipt()
	if !isReceipt {
		l.metrics.Inbound.Inc()
		delivery.Respond(smpp.StatusOK)
		return
	}
	l.metrics.Receipt(receipt.State)
	key, fallback := receiptKeys(receipt, l.account.ReceiptIDS)
	state, final := finalStates[receipt.State]
	switch {
	case key == "":
		l.metrics.Unmatched.Inc()
		l.unreadable("a receipt has no id")
	case receipt.State == 0:
		l.metrics.Unmatched.Inc()
		l.unreadable("a receipt has no state that is known")
	}
	if key == "" || !final || delivery.Intermediate() {
		delivery.Respond(smpp.StatusOK)
		return
	}
	stored := bearer.Receipt{Key: key, Fallback: fallback, State: state, Numbers: NumbersIn(delivery, l.sourceDigits)}
	if state != bearer.StateDelivered { // no event quotes that
		stored.Text, stored.Error, stored.Retry = quotable(receipt), excerpt(receipt.Error), l.account.RetryErrors.Has(receipt.Error)
	}
	if state == bearer.StateExpired {
		_, hasState := delivery.TLV(smpp.TagMessageState)
		stored.ByText = !hasState || receipt.ID == ""
	}
	source.Receive(stored, func(stored bool) {
		if stored {
			delivery.Respond(smpp.StatusOK)
			return
		}
		delivery.Respond(smpp.StatusReceiverTemporaryError) // the SMSC keeps it
	})
}

// unreadable leaves the text out of the log, as it may be a subscriber's.
func (l *Link) unreadable(why string) {
	l.metrics.Unreadable.Inc()
	l.log.Warn("a receipt or other message from the SMSC cannot be read; pushd_receipts_unreadable_total counts them all, and PUSHD_SMSC_TRACE shows them", "why", why)
}

func (l *Link) alerted(alert smpp.Alert, source bearer.Source) {
	if alert.Available && l.account.Receipts == config.ReceiptsResponse {
		source.Reachable(alert.Handset.Addr)
	}
}

// NumbersIn returns the digits of each of a receipt's addresses that can be a handset's
// number. sender is the digits of the account's own.
func NumbersIn(delivery *smpp.Delivery, sender string) (numbers [2]string) {
	const npiIMSI = 6 // SMPP 3.4, 5.2.6
	if delivery.Source.Addr == "" {
		return numbers // the other is the sender as a rule, which a carrier may have replaced
	}
	for i, address := range [...]smpp.Address{delivery.Source, delivery.Destination} {
		if address.NPI == npiIMSI || !number.Is(address.Addr) || number.Check(address.Addr) != nil {
			continue
		}
		digits := number.Digits(address.Addr)
		isSender := digits == sender || len(sender) >= number.TailLength && number.Same(digits, sender)
		if !isSender {
			numbers[i] = digits
		}
	}
	return numbers
}

func quotable(receipt smpp.Receipt) string {
	const longest = 160
	text := receipt.Text
	if text == "" {
		text = "stat:" + receipt.State.String()
		if receipt.Error != "" {
			text += " err:" + receipt.Error
		}
	}
	return text[:min(len(text), longest)]
}

// Receipts implements [bearer.Bearer]. An account that asks for none may still be
// owed some from before.
func (l *Link) Receipts() bearer.Receipts { return receipts{l.account, l.maxSegments, l.pacer} }

type receipts struct {
	account     *config.Account
	maxSegments int
	pacer       *pacer.Pacer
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
	pacing := float64(r.maxSegments*r.account.Binds) / r.pacer.Limit()
	// Its first segment may find the window full, and so may one in each window after.
	waits := 1 + (r.maxSegments+r.account.Window-1)/r.account.Window
	return time.Duration(waits)*r.account.ResponseTimeout + graceOf(r.account) + time.Duration(pacing*float64(time.Second))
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

func (r receipts) Terms() bearer.Terms {
	a := r.account
	return bearer.Terms{
		Immediate: a.Receipts == config.ReceiptsResponse, FirstOnly: a.Receipts == config.ReceiptsFirst,
		MaxValidity: a.MaxValidity, OwnValidity: a.Validity == config.ValidityNone,
		Retries: len(a.RetryErrors) > 0, Recalls: a.CancelSM,
		WithoutIDs: "set PUSHD_SMSC_RECEIPTS=response for OsmoMSC, or else PUSHD_SMSC_RECEIPTS=none",
	}
}
