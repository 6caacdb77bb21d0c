package survey

import (
	"fmt"
	"slices"
	"time"

	"github.com/pushd/pushd/internal/config"
	"github.com/pushd/pushd/smpp"
)

// variant is the settings that a survey changes after a refusal.
type variant struct {
	validity    config.Validity
	maxValidity time.Duration
	coding      config.Octet
	receipts    config.Receipts
}

func variantOf(a *config.Account) variant {
	return variant{a.Validity, a.MaxValidity, a.DCS, a.Receipts}
}

func (v variant) applyTo(a *config.Account) {
	a.Validity, a.MaxValidity, a.DCS, a.Receipts = v.validity, v.maxValidity, v.coding, v.receipts
}

func (v variant) String() string {
	text := fmt.Sprintf("coding 0x%02X and validity %s", byte(v.coding), v.validity)
	if v.maxValidity > 0 && v.validity != config.ValidityNone {
		text += " up to " + hours(v.maxValidity)
	}
	return text
}

func hours(d time.Duration) string {
	if d%time.Hour == 0 {
		return fmt.Sprintf("%dh", d/time.Hour)
	}
	return d.String()
}

// hopeless are the statuses that no variant can cure.
var hopeless = []smpp.Status{
	smpp.StatusInvalidBindState, smpp.StatusThrottled, smpp.StatusQueueFull, smpp.StatusInvalidServiceType,
	smpp.StatusInvalidSource, smpp.StatusInvalidSourceTON, smpp.StatusInvalidSourceNPI,
	smpp.StatusInvalidDestination, smpp.StatusInvalidDestinationTON, smpp.StatusInvalidDestinationNPI,
}

// refusal is a variant that did not do.
type refusal struct {
	variant
	status smpp.Status
}

// nextVariant returns what to try after some refusals. A status that names a field has
// only that field changed. After any other, each change is tried alone, starting from
// the first variant that got that status: an SMSC may name one fault at a time.
func nextVariant(refusals []refusal) (next variant, found bool) {
	status := refusals[len(refusals)-1].status
	base := refusals[slices.IndexFunc(refusals, func(r refusal) bool { return r.status == status })].variant
	var candidates []variant
	switch {
	case slices.Contains(hopeless, status):
	case status == smpp.StatusInvalidExpiry:
		candidates = base.otherValidities()
	case status == smpp.StatusInvalidRegisteredDelivery && base.receipts == config.ReceiptsAll:
		base.receipts = config.ReceiptsNone
		candidates = []variant{base}
	default:
		candidates = slices.Concat(base.otherCodings(), base.otherValidities())
	}
	for _, candidate := range candidates {
		if !slices.ContainsFunc(refusals, func(r refusal) bool { return r.variant == candidate }) {
			return candidate, true
		}
	}
	return variant{}, false
}

func (v variant) otherCodings() (others []variant) {
	for _, v.coding = range []config.Octet{0x04, 0xF5, config.CodingSMPPBinary} {
		others = append(others, v)
	}
	return others
}

// otherValidities puts first those that keep the most of a push's life.
func (v variant) otherValidities() (others []variant) {
	given := v.maxValidity
	for _, v.maxValidity = range []time.Duration{given, 48 * time.Hour, 24 * time.Hour, 10 * time.Hour, time.Hour} {
		for _, v.validity = range []config.Validity{config.ValidityAbsolute, config.ValidityRelative} {
			if given == 0 || v.maxValidity <= given {
				others = append(others, v)
			}
		}
	}
	v.validity, v.maxValidity = config.ValidityNone, given
	return append(others, v)
}
