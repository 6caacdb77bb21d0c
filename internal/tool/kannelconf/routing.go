package kannelconf

import (
	"slices"
	"strings"
)

// isReserved reports whether Kannel gives it only the messages that name an SMSC.
func (a *account) isReserved() bool { return a.smsc.has("allowed-smsc-id") }

// takes follows smscconn_usable, in which a group's own smsc-id plays no part.
func (a *account) takes(id string) bool {
	if a.isReserved() {
		return slices.Contains(a.smsc.list("allowed-smsc-id"), id)
	}
	return !slices.Contains(a.smsc.list("denied-smsc-id"), id)
}

func (a *account) prefers(id string) bool {
	return slices.Contains(a.smsc.list("preferred-smsc-id"), id)
}

func only(accounts []*account, keep func(*account) bool) []*account {
	return slices.DeleteFunc(slices.Clone(accounts), func(a *account) bool { return !keep(a) })
}

// steer keeps a user with forced-smsc or default-smsc to the accounts that Kannel chose for that id.
func (c *configuration) steer(u *user, accounts []*account) {
	u.accounts = accounts
	g, directive := u.group, "default-smsc"
	switch {
	case u.text("forced-smsc") != "":
		directive = "forced-smsc"
	case u.isPAP() && !u.has(directive):
		g = c.ppg
	}
	id := g.text(directive)
	if id == "" {
		return
	}
	u.isSteered = true
	u.accounts = only(accounts, func(a *account) bool { return a.takes(id) })
	preferred := only(u.accounts, func(a *account) bool { return a.prefers(id) })
	if len(preferred) > 0 {
		u.accounts = preferred
	}
	switch {
	case len(accounts) == 0:
		g.note(Wider, directive, "No SMSC was carried over, so the user may use any that you add. Set its origin's ACCOUNTS.")
	case len(u.accounts) == 0: // the user is left out
	case len(u.accounts) < len(accounts):
		g.note(Differs, directive, "The user is kept to "+names(u.accounts)+", also while that is down. A request that names another SMSC gets 403.")
	case len(accounts) > 1:
		g.note(Differs, directive, "Every smsc group took this id, so the user may use every account. To narrow that, set its origin's ACCOUNTS.")
	}
}

// route keeps the pushes that name no SMSC from the reserved accounts.
func (c *configuration) route(accounts []*account, users []*user) {
	// An account that a user is steered to must match numbers. Any other can be left to requests that name it.
	steeredTo := func(a *account) bool {
		return slices.ContainsFunc(users, func(u *user) bool { return u.isSteered && slices.Contains(u.accounts, a) })
	}
	byNameOnly := func(a *account) bool { return a.isReserved() && !steeredTo(a) }
	prefixesInUse := slices.ContainsFunc(accounts, (*account).hasPrefixes)
	for _, a := range accounts {
		plan := c.setNumberPlan(a, prefixesInUse)
		if byNameOnly(a) {
			a.serveNoNumber()
			a.noteNamedPushes()
		} else {
			a.setPrefixes(plan)
		}
		a.setFallback(accounts)
		a.noteOtherIDs()
	}
	open := only(accounts, func(a *account) bool { return !a.isReserved() })
	if len(users) == 0 || slices.ContainsFunc(users, func(u *user) bool { return !u.isSteered }) {
		noteOverlaps(open)
	}
	for _, u := range users {
		if u.isSteered {
			noteOverlaps(u.accounts)
		}
	}
	admitToReserved(only(accounts, func(a *account) bool { return a.isReserved() && steeredTo(a) }), accounts, users)
}

// noteOtherIDs is about the ids by which a request could reach the account, or could not.
func (a *account) noteOtherIDs() {
	isOther := func(id string) bool { return !strings.EqualFold(id, a.name) }
	for _, directive := range []string{"allowed-smsc-id", "preferred-smsc-id"} {
		if slices.ContainsFunc(a.smsc.list(directive), isOther) {
			a.smsc.note(Differs, directive, "A request can choose this account only as smsc="+a.name+". An id that is no account is refused.")
		}
	}
	id := a.smsc.text("smsc-id")
	denied := a.smsc.list("denied-smsc-id")
	if a.isReserved() && !a.takes(id) || !a.isReserved() && slices.Contains(denied, id) {
		a.smsc.note(Wider, "smsc-id", "Kannel kept requests with this id from this group. A request with smsc="+a.name+" now reaches it.")
	}
}
