package kannelconf

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"

	"github.com/pushd/pushd/internal/number"
)

// SMPP 3.4 clauses 5.2.5 and 5.2.6.
const (
	tonUnknown       = 0
	tonInternational = 1
	tonNational      = 2
	npiISDN          = 1
)

// addressType returns what Kannel gives a number without a plus sign.
func addressType(g *group, tonName, npiName string) (ton, npi int) {
	ton, npi = g.integerOr(tonName, -1), g.integerOr(npiName, -1)
	if ton >= 0 && npi >= 0 {
		return ton, npi
	}
	for _, name := range []string{tonName, npiName} {
		if g.has(name) {
			g.note(Unused, name, "Kannel ignores it unless both the TON and the NPI are given.")
		}
	}
	return tonNational, npiISDN
}

// setDestinationType keeps TON 1 after a plus sign, as Kannel does whatever its
// settings say. A fixed TON in pushd would replace that too.
func (a *account) setDestinationType() {
	ton, npi := addressType(a.smsc, "dest-addr-ton", "dest-addr-npi")
	switch ton {
	case tonUnknown:
	case tonInternational:
		a.set("DEST_TON", strconv.Itoa(ton))
	default:
		a.smsc.note(Differs, "dest-addr-ton", fmt.Sprintf(
			"A number without + goes with TON 0, and not %d. If no number has a +, set %sDEST_TON=%[1]d.", ton, a.prefix))
	}
	if npi != npiISDN {
		a.set("DEST_NPI", strconv.Itoa(npi))
	}
}

// setSenders gives each account the sender on which its users agree, or else the global one.
func (c *configuration) setSenders(accounts []*account, users []*user) {
	for _, a := range accounts {
		if a.isModem {
			continue
		}
		own := slices.DeleteFunc(slices.Clone(users), func(u *user) bool { return !slices.Contains(u.accounts, a) })
		var senders []string
		for _, u := range own {
			if u.sender != "" && !slices.Contains(senders, u.sender) {
				senders = append(senders, u.sender)
			}
		}
		sender := cmp.Or(senderIn(c.smsbox, "global-sender"), senderIn(c.ppg, "global-sender"))
		if len(senders) == 1 {
			sender = senders[0]
		}
		if sender != "" {
			a.set("SOURCE_ADDR", sender)
			senders = append(senders, sender)
		}
		a.setSourceType(senders)
		for _, u := range own {
			u.compareSender(a, sender)
		}
	}
}

// senderIn is empty for a sender that pushd would refuse.
func senderIn(g *group, directive string) string {
	sender := g.text(directive)
	err := number.CheckSource(sender)
	if err != nil {
		g.note(Differs, directive, "It "+err.Error()+".")
		return ""
	}
	return sender
}

func (u *user) compareSender(a *account, sender string) {
	const replaced = "A request without from gets another sender, that of the account %s. The client must send from."
	switch {
	case u.sender == sender:
	case u.sender == "":
		u.note(Differs, "default-sender", "The user had no sender of its own. A request without one now gets that of the account "+a.name+".")
	case u.has("faked-sender"):
		u.note(Wider, "faked-sender", fmt.Sprintf(replaced, a.name))
	default:
		u.note(Differs, "default-sender", fmt.Sprintf(replaced, a.name))
	}
}

// setSourceType has to choose. Kannel keeps its TON and NPI for senders of plain digits and
// detects the others, while pushd either fixes them for all senders or detects them for all.
func (a *account) setSourceType(senders []string) {
	const autodetect = "source-addr-autodetect"
	g := a.smsc
	ton, npi := addressType(g, "source-addr-ton", "source-addr-npi")
	detects := !g.has(autodetect) || g.isOn(autodetect)
	notPlain := func(sender string) bool { return !number.Is(sender) || sender[0] == '+' }
	switch {
	case detects && ton == tonUnknown && npi == npiISDN:
		return
	case detects && (len(senders) == 0 || slices.ContainsFunc(senders, notPlain)):
		g.note(Differs, "source-addr-ton", fmt.Sprintf("A sender of plain digits goes with TON and NPI 0/1, not %d/%d, and one with + goes with 1/1. "+
			"If every sender is plain digits, set %sSOURCE_TON=%[1]d and SOURCE_NPI=%[2]d.", ton, npi, a.prefix))
		return
	case detects:
		g.note(Differs, "source-addr-ton", fmt.Sprintf("Every sender goes with TON and NPI %d/%d, as the plain digits in the file did. "+
			"If a client's from is a name or has a +, remove %sSOURCE_TON and SOURCE_NPI.", ton, npi, a.prefix))
	default:
		g.note(Differs, autodetect, "Kannel sent a sender's plus sign as part of the address. pushd sends only the digits.")
	}
	a.set("SOURCE_TON", strconv.Itoa(ton))
	a.set("SOURCE_NPI", strconv.Itoa(npi))
}
