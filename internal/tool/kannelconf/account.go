package kannelconf

import (
	"maps"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/pushd/pushd/internal/duration"
)

// defaultExpiry is that of PUSHD_DEFAULT_EXPIRY.
const defaultExpiry = 72 * time.Hour

// account is the smsc groups that become one account.
type account struct {
	section
	name  string
	smsc  *group   // the first that submits
	twins []*group // the same login again, perhaps on other hosts

	isModem  bool
	receives bool // another group binds a receiver with this login
	validity time.Duration
	prefixes []string
}

func (a *account) groups() []*group { return append([]*group{a.smsc}, a.twins...) }

func (c *configuration) accounts() []*account {
	var accounts []*account
	var receivers []*group
	for _, g := range c.byKind["smsc"] {
		kind := g.text("smsc")
		twin := slices.IndexFunc(accounts, func(a *account) bool { return kind == "smpp" && sameButForHost(a.smsc, g) })
		switch {
		case kind != "smpp" && kind != "at" && kind != "at2":
			g.leaveOut(Differs, "Only smsc = smpp and smsc = at can be carried over.")
		case g.isOn("dead-start") || instances(g) < 1:
			g.leaveOut(Unused, "Kannel does not start it. To carry it over, remove its dead-start or instances.")
		case kind == "smpp" && g.integerOr("port", 0) == 0 && g.integerOr("receive-port", 0) != 0:
			receivers = append(receivers, g)
		case twin >= 0:
			accounts[twin].twins = append(accounts[twin].twins, g)
		default:
			accounts = append(accounts, &account{smsc: g, isModem: kind != "smpp"})
		}
	}
	for _, receiver := range receivers {
		pairUp(receiver, accounts)
	}
	nameAccounts(accounts)
	for _, a := range accounts {
		c.convertAccount(a)
	}
	return accounts
}

func instances(g *group) int { return g.integerOr("instances", 1) }

// perConnection names the directives in which the groups of one account may differ.
var perConnection = []string{"host", "port", "instances", "smsc-admin-id", "log-file", "log-level"}

func sameButForHost(a, b *group) bool {
	shared := func(g *group) map[string]string {
		values := map[string]string{}
		for name, d := range g.directives {
			if !slices.Contains(perConnection, name) {
				values[name] = d.value
			}
		}
		return values
	}
	return a.has("smsc-id") && maps.Equal(shared(a), shared(b))
}

func (c *configuration) convertAccount(a *account) {
	a.title, a.prefix = "The smsc group at "+a.smsc.at.String(), accountPrefix(a.name)
	if a.isModem {
		c.convertModem(a)
	} else {
		c.convertSMPP(a)
	}
	a.setRate()
	if a.smsc.isOn("alt-dcs") {
		a.set("DCS", "0xF5")
	}
	// The first group's settings and notes stand for its twins too.
	for _, twin := range a.twins {
		a.title += ", and at " + twin.at.String()
		for name, d := range twin.directives {
			d.taken = d.taken || !slices.Contains(perConnection, name)
		}
	}
}

func (a *account) connections() (count int) {
	for _, g := range a.groups() {
		count += instances(g)
	}
	return count
}

// setRate adds up Kannel's throughput, which is for each connection.
func (a *account) setRate() {
	if !a.smsc.has("throughput") {
		return
	}
	digits, _, _ := strings.Cut(a.smsc.text("throughput"), " ")
	rate, err := strconv.ParseFloat(digits, 64)
	if err != nil {
		a.smsc.note(Wider, "throughput", "It is not a number such as 10 or 0.5, so there is no limit. Set "+a.prefix+"RATE.")
		return
	}
	if rate > 0 {
		a.set("RATE", strconv.FormatFloat(rate*float64(a.connections()), 'g', 10, 64))
	}
}

func (a *account) setValidity(validity time.Duration) {
	a.validity = validity
	a.set("MAX_VALIDITY", duration.Format(validity))
	a.smsc.note(Differs, "validityperiod", "It is now the longest validity. A push that lasts longer is sent again after a receipt that says expired.")
}

func (a *account) askForFirstReceipt() {
	a.set("RECEIPTS", "first")
	a.smsc.note(Differs, "smsc", "The first segment always asks for a receipt, and not only with a dlr-mask. "+a.prefix+"RECEIPTS=all shows that the whole push arrived.")
}

func accountList(accounts []*account) *section {
	s := &section{title: "The accounts", prefix: "PUSHD_"}
	if len(accounts) > 0 {
		s.set("SMSCS", names(accounts))
	}
	return s
}

func names(accounts []*account) string {
	var list []string
	for _, a := range accounts {
		list = append(list, a.name)
	}
	return strings.Join(list, ",")
}
