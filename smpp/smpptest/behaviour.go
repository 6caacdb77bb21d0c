package smpptest

import (
	"fmt"
	"maps"
	"slices"
	"strconv"
	"time"

	"github.com/pushd/pushd/internal/wire"
	"github.com/pushd/pushd/smpp"
)

// Behaviour names an SMSC that a [Server] can be like. Each has the habits that matter
// to a client, as far as its source, its manual or public reports tell of them. None
// has been compared with the real SMSC. Where those sources give no status for a
// refusal, the nearest of SMPP 3.4 is used.
type Behaviour string

// The behaviours. [Server.SetAway] has no effect on one that says nothing of it.
const (
	// OsmoMSC gives every submit the same id. In forward mode its response is the
	// delivery result, which is ESME_RINVDSTADR for a handset that is away, and it sends
	// an alert when that comes or goes. It answers bind_receiver as bind_transmitter, loses
	// what relies on SAR or port TLVs, and knows only a few data codings.
	OsmoMSC Behaviour = "osmo-msc"
	// Melrose answers each bind with the response of another type.
	Melrose Behaviour = "melrose"
	// Jasmin has UUIDs as ids, and takes 50 submits a second unless [Config.Rate] is set.
	// It reports only on a message's first part: UNKNOWN first, and DELIVRD after that.
	Jasmin Behaviour = "jasmin"
	// Restcomm explains a refusal, as of a number with fewer than five digits, in a TLV.
	// For a handset that is away it sends EXPIRED a second after the validity has ended.
	Restcomm Behaviour = "restcomm"
	// Infobip has two hosts, and spreads its receipts over all binds.
	Infobip Behaviour = "infobip"
	// Vonage has two hosts, and delivers a long message only once one host has all its
	// parts. Its receipts give the id in decimal, and err:002 for a handset that is away.
	Vonage Behaviour = "vonage"
	// Twilio refuses a validity of more than ten hours. For a handset that is away it
	// sends EXPIRED when the validity ends.
	Twilio Behaviour = "twilio"
	// RouteMobile takes a long message only with the data coding 0xF5, and answers
	// 0x401 once [Server.SetCredit] is used up.
	RouteMobile Behaviour = "route-mobile"
	// Telnyx answers ESME_RBINDFAIL to a bind without TON and NPI 1, and to a wrong password.
	Telnyx Behaviour = "telnyx"
	// OneASecond takes one submit a second.
	OneASecond Behaviour = "one-a-second"
	// Careless sends its receipts with each [Flaw] and odd spelling in turn, and before
	// each an intermediate notification that says UNDELIV.
	Careless Behaviour = "careless"
)

// Behaviours returns them all.
func Behaviours() []Behaviour { return slices.Sorted(maps.Keys(models)) }

// model is how a behaviour departs from the plain server.
type model struct {
	hosts         int
	rate          float64
	alerts        bool
	wrongPassword smpp.Status
	bindResponses map[wire.Command]wire.Command // by the request
	bind          func(BindRequest) smpp.Status
	submit        func(*network, *Submit) Action
}

var models = map[Behaviour]*model{
	OsmoMSC: {alerts: true, submit: osmoMSC, bindResponses: map[wire.Command]wire.Command{wire.BindReceiver: wire.BindTransmitter}},
	Melrose: {bindResponses: map[wire.Command]wire.Command{
		wire.BindReceiver: wire.BindTransceiver, wire.BindTransmitter: wire.BindTransceiver, wire.BindTransceiver: wire.BindTransmitter,
	}},
	Jasmin:      {rate: 50, submit: jasmin},
	Restcomm:    {submit: restcomm},
	Infobip:     {hosts: 2, submit: infobip},
	Vonage:      {hosts: 2, submit: vonage},
	Twilio:      {submit: twilio},
	RouteMobile: {submit: routeMobile},
	Telnyx:      {wrongPassword: smpp.StatusBindFailed, bind: telnyx},
	OneASecond:  {rate: 1},
	Careless:    {submit: careless},
}

// ifAsked sends receipts only where the submit asks for them.
func ifAsked(sub *Submit, receipts ...Receipt) Action {
	return Action{Receipts: receipts, NoReceipt: sub.Message.RegisteredDelivery == 0}
}

func osmoMSC(n *network, sub *Submit) Action {
	const modeBits, forward = 0x03, 0x02
	m := &sub.Message
	_, needsTLVs := m.TLV(smpp.TagDestinationPort)
	switch {
	case m.ESMClass&modeBits == forward && n.isAway(sub):
		return Action{Status: smpp.StatusInvalidDestination}
	case !slices.Contains([]uint8{0, 1, 2, 4, 8}, m.DataCoding) && m.DataCoding&0xF8 != 0xF0:
		return Action{Status: smpp.StatusUnknownError}
	case m.ESMClass&modeBits == forward:
		return Action{EmptyID: true, NoReceipt: true, Lose: needsTLVs}
	}
	return Action{ID: "msg_id_not_implemented", Lose: needsTLVs}
}

func jasmin(_ *network, sub *Submit) Action {
	action := ifAsked(sub, Receipt{State: smpp.StateUnknown}, Receipt{Delay: 100 * time.Millisecond})
	action.ID = fmt.Sprintf("%08x-0000-4000-8000-%012x", sub.Number, sub.Time.UnixMilli())
	action.NoReceipt = action.NoReceipt || segmentOf(&sub.Message).number > 1
	return action
}

func restcomm(n *network, sub *Submit) Action {
	switch {
	case len(sub.Message.Destination.Addr) < 5:
		return Action{Status: smpp.StatusInvalidDestination, Text: "no route to this number"}
	case n.isAway(sub):
		return ifAsked(sub, Receipt{State: smpp.StateExpired, Delay: validityOf(sub) + time.Second})
	}
	return Action{}
}

func infobip(_ *network, sub *Submit) Action { return ifAsked(sub, Receipt{AnyBind: true}) }

func vonage(n *network, sub *Submit) Action {
	receiptFor := func(part *Submit) Receipt {
		receipt := Receipt{NoTLVs: true}
		id, err := strconv.ParseUint(part.ID, 16, 64)
		if err == nil { // a script may have chosen another kind
			receipt.ID = strconv.FormatUint(id, 10)
		}
		if n.isAway(part) {
			receipt.State, receipt.Error = smpp.StateUndeliverable, "002"
		}
		return receipt
	}
	for _, part := range n.join(sub) {
		if part.Message.RegisteredDelivery != 0 {
			n.server.SendReceipt(part, receiptFor(part))
		}
	}
	return Action{NoReceipt: true}
}

func twilio(n *network, sub *Submit) Action {
	switch {
	case validityOf(sub) > 10*time.Hour:
		return Action{Status: smpp.StatusInvalidExpiry}
	case n.isAway(sub):
		return ifAsked(sub, Receipt{State: smpp.StateExpired, Delay: validityOf(sub)})
	}
	return Action{}
}

func routeMobile(n *network, sub *Submit) Action {
	const noCredit = 0x401
	if segmentOf(&sub.Message).total > 1 && sub.Message.DataCoding != 0xF5 {
		return Action{Status: smpp.StatusSubmitFailed}
	}
	paid := n.charge()
	if !paid {
		return Action{Status: noCredit}
	}
	return Action{}
}

func telnyx(bind BindRequest) smpp.Status {
	if bind.AddrTON != 1 || bind.AddrNPI != 1 {
		return smpp.StatusBindFailed
	}
	return smpp.StatusOK
}

func careless(_ *network, sub *Submit) Action {
	forms := []Receipt{
		{Flaw: TrailingNUL, NoTLVs: true},
		{Flaw: TrailingNUL, NoText: true},
		{Flaw: CutTLV},
		{Flaw: WideState, NoText: true},
		{Flaw: UCS2, NoTLVs: true},
		{Flaw: Unmarked, NoTLVs: true},
		{ESMClass: 0x08, NoTLVs: true},
		{Flaw: Unmarked, NoText: true, DataSM: true},
		{NoTLVs: true, Text: "id:" + sub.ID + " stat:DELIVERD"},
	}
	return ifAsked(sub, Receipt{ESMClass: smpp.ESMIntermediate, State: smpp.StateUndeliverable}, forms[sub.Number%len(forms)])
}
