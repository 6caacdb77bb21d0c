package receipt

import (
	"context"
	"encoding/json"
	"slices"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/bearer"
	"github.com/pushd/pushd/internal/jet/store"
	"github.com/pushd/pushd/internal/loop"
)

// perMessage is so many receipts that the worst of them fit any supported server.
const perMessage = 64

// notice is a final receipt, as it is stored.
type notice struct {
	Account string `json:"account"`
	bearer.Receipt
	Received time.Time `json:"received"`
}

// notices is one message in the receipts stream.
type notices struct {
	Format  int      `json:"format"`
	Notices []notice `json:"receipts"`
}

func noticesMsg(list []notice) *nats.Msg {
	return &nats.Msg{Subject: store.SubjectReceipts, Data: encode(notices{Format: bus.Format, Notices: list})}
}

func parseNotices(data []byte) ([]notice, error) {
	var stored notices
	err := json.Unmarshal(data, &stored)
	if err != nil {
		return nil, err
	}
	return stored.Notices, store.CheckFormat(stored.Format)
}

type arrival struct {
	notice notice
	done   func(stored bool)
}

// Receive takes a receipt of an account's, as [bearer.Source] does.
func (t *Tracker) Receive(account string, receipt bearer.Receipt, done func(stored bool)) {
	select {
	case t.arrivals <- arrival{notice{account, receipt, time.Now()}, done}:
	default:
		done(false)
	}
}

// Tracks reports whether an account's key has a record, as [bearer.Source] does.
func (t *Tracker) Tracks(ctx context.Context, account, key string) (bool, error) {
	_, found, err := t.store.Newest(ctx, store.StreamTracking, subjectOf(account, key))
	return found, err
}

// storeArrivals makes one try, since the network keeps a receipt that is refused.
func (t *Tracker) storeArrivals(ctx context.Context) {
	for arrivals := range loop.Batches(t.arrivals, 16*perMessage) {
		groups := slices.Collect(slices.Chunk(arrivals, perMessage))
		writes := make([]*nats.Msg, len(groups))
		for i, group := range groups {
			list := make([]notice, len(group))
			for k, arrival := range group {
				list[k] = arrival.notice
			}
			writes[i] = noticesMsg(list)
		}
		for i, result := range t.store.Try(ctx, writes...) {
			t.store.Warn(ctx, "storing receipts", result.Err)
			for _, arrival := range groups[i] {
				arrival.done(result.Err == nil)
			}
		}
	}
}
