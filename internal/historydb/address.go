package historydb

import (
	"net/netip"
	"slices"
	"strings"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/number"
)

// address is a handset's, without separators or a type. An international number starts
// with a plus sign. What is no number is in lower case.
type address string

func parseAddress(text string) address {
	text = strings.TrimSpace(text)
	// As it is copied from an export, or from a link.
	if bare := number.Plain(strings.TrimPrefix(strings.TrimPrefix(text, "'"), "tel:")); number.Is(bare) {
		text = bare
	}
	value, _, _ := strings.Cut(strings.ToLower(number.Plain(text)), "/type=")
	if rest, found := strings.CutPrefix(value, "00"); found && number.Is(rest) {
		value = "+" + rest
	}
	if !strings.Contains(value, ":") {
		return address(number.WithoutTrunk(value))
	}
	ip, err := netip.ParseAddr(value) // an IPv6 address has many spellings
	if err != nil {
		return address(value)
	}
	return address(ip.Unmap().String())
}

func (a address) isNumber() bool      { return number.Is(string(a)) }
func (a address) international() bool { return strings.HasPrefix(string(a), "+") }
func (a address) hasTrunk() bool      { return strings.HasPrefix(string(a), "0") }

func (a address) isIP() bool {
	_, err := netip.ParseAddr(string(a))
	return err == nil
}

// significant returns a number without its plus sign or trunk prefix.
func (a address) significant() string { return strings.TrimLeft(string(a), "+0") }

// tail is what all the forms of an address end with.
func (a address) tail() string {
	if !a.isNumber() {
		return string(a)
	}
	return number.Tail(a.significant())
}

// same reports whether two addresses can be one handset's. It is stricter than
// [number.Same], because an erasure relies on it.
func (a address) same(b address) bool {
	return a.spells(b) || a.isNumber() && b.isNumber() && (a.nationalOf(b) || b.nationalOf(a))
}

// spells reports whether two addresses are the same without a guess at a country code.
func (a address) spells(b address) bool {
	switch {
	case !a.isNumber() || !b.isNumber():
		return a == b
	case a.international() && b.hasTrunk(), b.international() && a.hasTrunk():
		return false
	}
	return a.significant() == b.significant()
}

// nationalOf reports whether whole is a with a country code in place of any trunk prefix.
func (a address) nationalOf(whole address) bool {
	return !a.international() && !whole.hasTrunk() && slices.Contains(number.NationalForms(string(whole.withPlus())), string(a))
}

// withPlus reads a number as an international one.
func (a address) withPlus() address { return address("+" + a.significant()) }

// forms returns the addresses that are the [address.same] as a, and add no country code to it.
func (a address) forms() []address {
	if !a.isNumber() {
		return []address{a}
	}
	forms := []address{a, a.withPlus(), address(a.significant()), address("0" + a.significant())}
	for _, national := range number.NationalForms(string(a.withPlus())) {
		forms = append(forms, address(national))
	}
	slices.Sort(forms)
	return slices.DeleteFunc(slices.Compact(forms), func(form address) bool { return !a.same(form) })
}

// handset is the addresses of a push, as it was published and as it was dialled.
type handset struct{ published, dialled address }

func handsetOf(event *bus.Event) handset {
	published := parseAddress(event.To)
	if event.Dialled == "" || event.Dialled == event.To {
		return handset{published, published}
	}
	return handset{published, parseAddress(event.Dialled)}
}

// has lets the dialled number say which country a national one is in.
func (h handset) has(a address) bool { return a == h.published || a.same(h.dialled) }

// SameHandset reports whether a search for one address finds a push that was published to
// the other, and has not been dialled.
func SameHandset(published, asked string) bool {
	return parseAddress(asked).same(parseAddress(published))
}
