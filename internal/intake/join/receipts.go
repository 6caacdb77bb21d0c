package join

import (
	"bytes"
	"cmp"
	"encoding/json"
	"slices"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/sms"
)

// ReceiptsKind is the kind of the callback in which a push carries its [Receipts].
const ReceiptsKind = "smpp"

// Address is an SMPP address as the client wrote it.
type Address struct {
	TON  uint8  `json:"ton"`
	NPI  uint8  `json:"npi"`
	Addr string `json:"addr"`
}

// ReceiptMode is the low two bits of registered_delivery (SMPP 3.4, 5.2.17).
type ReceiptMode uint8

// The modes. SMPP 5.0 adds the last.
const (
	NoReceipt ReceiptMode = iota
	OnEitherOutcome
	OnFailure
	OnSuccess
)

// ReceiptRequest is what one segment asks for.
type ReceiptRequest struct {
	Mode                ReceiptMode
	Source, Destination Address
}

// Receipts is what an SMPP client is owed when a push ends.
type Receipts struct {
	Source      Address `json:"source"`
	Destination Address `json:"destination"`
	// Modes has a digit for each segment.
	Modes string `json:"modes"`
	// Repeated numbers the segments that were answered with an id of the Earlier push.
	Repeated []int  `json:"repeated,omitempty"`
	Earlier  string `json:"earlier,omitempty"`
	// Cause is set where the message never became whole.
	Cause Cause `json:"cause,omitempty"`
}

// Owed is one segment's request.
type Owed struct {
	SegmentID string
	Mode      ReceiptMode
}

// ReceiptsIn returns false for any other callback.
func ReceiptsIn(callback *bus.Callback) (receipts Receipts, found bool) {
	if callback == nil || callback.Kind != ReceiptsKind {
		return Receipts{}, false
	}
	err := json.Unmarshal(callback.Data, &receipts)
	return receipts, err == nil
}

// Owed lists the requests. A publisher on the bus may have written them, so any that
// cannot be ours is left out.
func (r Receipts) Owed(pushID string) (owed []Owed) {
	for i := range min(len(r.Modes), sms.MaxSegments) {
		mode, owner := ReceiptMode(r.Modes[i]-'0'), pushID
		if slices.Contains(r.Repeated, i+1) {
			owner = r.Earlier
		}
		if isPushID(owner) && mode != NoReceipt && mode <= OnSuccess {
			owed = append(owed, Owed{SegmentID(owner, uint8(i+1)), mode})
		}
	}
	return owed
}

// receipts returns nil for a set that did not come by SMPP, or is owed nothing.
func (s *set) receipts() *Receipts {
	if s.Destination.Addr == "" {
		return nil
	}
	receipts := &Receipts{Source: s.Source, Destination: s.Destination, Cause: s.Cause}
	modes, asked := bytes.Repeat([]byte{'0'}, s.Total), false
	for _, p := range s.Parts {
		if p.Repeated {
			receipts.Earlier = cmp.Or(receipts.Earlier, p.Earlier)
			if p.Earlier != receipts.Earlier {
				continue // its id has had the receipt of its own push
			}
			receipts.Repeated = append(receipts.Repeated, p.Number)
		}
		modes[p.Number-1] += byte(p.Receipt)
		asked = asked || p.Receipt != NoReceipt
	}
	if !asked && s.Cause == "" { // a query reads the cause
		return nil
	}
	receipts.Modes = string(modes)
	return receipts
}

func (r *Receipts) callback() (*bus.Callback, error) {
	data, err := json.Marshal(r)
	return &bus.Callback{Kind: ReceiptsKind, URL: ReceiptsKind + ":", Data: data}, err
}
