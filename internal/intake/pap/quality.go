package pap

import (
	"slices"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/mms"
)

// quality is the quality-of-service that a client asks for, or that a push got.
type quality struct {
	Priority        string `xml:"priority,attr,omitempty"`
	DeliveryMethod  string `xml:"delivery-method,attr,omitempty"`
	Network         string `xml:"network,attr,omitempty"`
	NetworkRequired string `xml:"network-required,attr,omitempty"`
	Bearer          string `xml:"bearer,attr,omitempty"`
	BearerRequired  string `xml:"bearer-required,attr,omitempty"`
}

func (q quality) priority() (bus.Priority, *result) {
	switch keyword(q.Priority) {
	case "", "medium":
		return bus.Normal, nil
	case "high":
		return bus.High, nil
	case "low":
		return bus.Low, nil
	}
	return bus.Normal, fail(codeBadRequest, "the priority %.40q is not high, medium or low", q.Priority)
}

// check refuses what cannot be promised for a handset. A preference is no promise.
func (q quality) check(handset mms.Address) *result {
	switch method := keyword(q.DeliveryMethod); method {
	case "", "notspecified", "unconfirmed", "preferconfirmed":
	case "confirmed", "confirmed-with-response", "oneshot":
		return fail(codeDeliveryMethod, "%s delivery is not possible: pushes are unconfirmed, and retried", method)
	default:
		return fail(codeBadRequest, "the delivery-method %.40q is unknown", q.DeliveryMethod)
	}
	// Which radio network lies behind an IP address is not ours to know.
	networks, bearers := []string{"any"}, []string{"any", "ip", "udp", keyword(string(handset.Type))}
	if handset.Type == mms.AddressPLMN {
		networks, bearers = []string{"any", "gsm"}, []string{"any", "sms"}
	}
	if refusal := require("network", q.Network, q.NetworkRequired, networks, codeRequiredNetwork); refusal != nil {
		return refusal
	}
	return require("bearer", q.Bearer, q.BearerRequired, bearers, codeRequiredBearer)
}

func require(what, wanted, required string, available []string, refusal code) *result {
	switch keyword(required) {
	case "", "false":
		return nil
	case "true":
		if keyword(wanted) == "" || slices.Contains(available, keyword(wanted)) {
			return nil
		}
		return fail(refusal, "the %s %.40q is not available for this address; these are: %v", what, wanted, available)
	}
	return fail(codeBadRequest, "%s-required is %.40q, not true or false", what, required)
}
