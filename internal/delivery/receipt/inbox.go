package receipt

import (
	"context"
	"encoding/json"
	"slices"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/jet/store"
	"github.com/pushd/pushd/smpp"
)

const (
	perMessage  = 64  // receipts, so that the worst of them fit any supported server
	longestText = 160 // of a receipt, as quoted in an event
)

// notice is a final receipt, as it is stored.
type notice struct {
	Account  string     `json:"account"`
	Key      string     `json:"key"`
	Fallback string     `json:"fallback,omitempty"`
	State    smpp.State `json:"state"`
	Text     string     `json:"text,omitempty"`
	Received time.Time  `json:"received"`
}

// notices is one message in the receipts stream.
type notices struct {
	Format  int      `json:"format"`
	Notices []notice `json:"receipts"`
}

func noticesMsg(list []notice) *nats.Msg {
	data, _ := json.Marshal(notices{Format: bus.Format, Notices: list}) // plain fields cannot fail
	return &nats.Msg{Subject: store.SubjectReceipts, Data: data}
}

type arrival struct {
	notice   notice
	delivery *smpp.Delivery
}

// Handler returns the function that takes an account's deliver_sm and data_sm.
// It never blocks, and a receipt is answered only once it is stored.
func (t *Tracker) Handler(accountName string) func(*smpp.Delivery) {
	a := t.accounts[accountName]
	return func(delivery *smpp.Delivery) {
		receipt, isReceipt := delivery.Receipt()
		if !isReceipt {
			a.metrics.Inbound.Inc()
			delivery.Respond(smpp.StatusOK)
			return
		}
		a.metrics.Receipt(receipt.State)
		n := notice{Account: a.Name, State: receipt.State, Text: quotable(receipt), Received: time.Now()}
		n.Key, n.Fallback = receiptKeys(receipt, a.ReceiptIDS)
		switch {
		case n.Key == "" || receipt.State == 0:
			a.giveUp("it has no id or no state that can be read")
			delivery.Respond(smpp.StatusOK)
		case !receipt.State.Final():
			delivery.Respond(smpp.StatusOK)
		default:
			select {
			case t.arrivals <- arrival{n, delivery}:
			default:
				delivery.Respond(smpp.StatusReceiverTemporaryError)
			}
		}
	}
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

func (a *account) giveUp(why string) {
	a.metrics.Unmatched.Inc()
	a.log.Warn("a receipt is unmatched; pushd_receipts_unmatched_total counts them all", "why", why)
}

func (t *Tracker) storeArrivals(ctx context.Context) {
	for arrivals := range store.Batches(t.arrivals, 16*perMessage) {
		groups := slices.Collect(slices.Chunk(arrivals, perMessage))
		writes := make([]*nats.Msg, len(groups))
		for i, group := range groups {
			list := make([]notice, len(group))
			for k, arrival := range group {
				list[k] = arrival.notice
			}
			writes[i] = noticesMsg(list)
		}
		for i, err := range t.store.Try(ctx, writes) {
			status := smpp.StatusOK
			if err != nil {
				status = smpp.StatusReceiverTemporaryError // the SMSC keeps it
			}
			for _, arrival := range groups[i] {
				arrival.delivery.Respond(status)
			}
		}
	}
}
