package pap

import (
	"context"

	"github.com/pushd/pushd/bus"
)

// outcome is what a status query and a result notification say of one address.
type outcome struct {
	EventTime string `xml:"event-time,attr,omitempty"`
	State     string `xml:"message-state,attr"`
	result
	Address *address `xml:"address"`
	Quality *quality `xml:"quality-of-service"`
}

func (g gateway) status(ctx context.Context, q *query) (outcomes []outcome) {
	for _, t := range g.targets(ctx, q) {
		if t.refusal != nil {
			outcomes = append(outcomes, outcome{State: "unknown", result: *t.refusal, Address: t.address})
		} else {
			outcomes = append(outcomes, outcomeOf(t.push, t.address))
		}
	}
	return outcomes
}

func outcomeOf(event bus.Event, to *address) outcome {
	o := outcome{EventTime: timestamp(event.Time), Address: to}
	o.State, o.Code, o.Desc = messageState(event)
	if event.Detail != "" {
		o.Desc += ": " + event.Detail
	}
	if o.State == "delivered" {
		// Even a receipt is the SMSC's word; "confirmed" would be the application's.
		o.Quality = &quality{DeliveryMethod: "unconfirmed"}
	}
	return o
}

func messageState(event bus.Event) (state string, c code, desc string) {
	switch event.State {
	case bus.Delivered:
		return "delivered", codeOK, "the SMSC's receipt says that it reached the handset"
	case bus.Submitted:
		if event.Final { // in PAP, an unconfirmed push is delivered once it is sent
			return "delivered", codeOK, "sent; no receipt was asked for, so its arrival is not known"
		}
		return "pending", codeAccepted, "the SMSC has it"
	case bus.Unknown:
		if event.Reason == bus.NoResponse {
			return "unknown", codeAccepted, "it may have been sent"
		}
		return "unknown", codeAccepted, "sent, but no receipt says what became of it"
	case bus.Failed:
		return "undeliverable", codeServiceFailure, "it failed"
	case bus.Expired:
		return "expired", codeServiceFailure, "it expired"
	case bus.Cancelled:
		return "cancelled", codeOK, "it was cancelled"
	case bus.Rejected:
		return "rejected", rejectionCode(event.Reason, event.Type), "it was never sent"
	case bus.Retrying:
		return "pending", codeAccepted, "it will be tried again"
	default:
		return "pending", codeAccepted, "it waits to be sent"
	}
}
