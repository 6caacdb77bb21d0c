package kannelconf

import (
	"slices"
	"strings"
)

// admitToReserved is for the reserved accounts that match numbers, because some user is steered to them.
// Kannel let the other users name them, and gave them nothing else of those users.
func admitToReserved(reserved, accounts []*account, users []*user) {
	unsteered := slices.DeleteFunc(slices.Clone(users), func(u *user) bool { return u.isSteered })
	if len(reserved) == 0 || len(unsteered) == 0 {
		return
	}
	open := only(accounts, func(a *account) bool { return !a.isReserved() })
	catchAll := only(open, func(a *account) bool { return len(a.prefixes) == 0 })
	outranked := only(reserved, func(a *account) bool { return canOutrank(catchAll, a, users) })
	if len(outranked) > 0 {
		for _, a := range catchAll {
			a.title += ". Its prefixes match every number, to keep the pushes that name no account from " + names(outranked)
			a.prefixes = strings.Split("0123456789", "")
			a.setList("PREFIXES", a.prefixes)
		}
	}
	barred := only(reserved, func(a *account) bool { return !slices.Contains(outranked, a) })
	for _, u := range unsteered {
		for _, a := range barred {
			if len(open) == 0 {
				a.smsc.note(Wider, "allowed-smsc-id", "Kannel refused the requests of the user at "+u.at.String()+" that named no SMSC. They may now go to this account.")
				continue
			}
			u.accounts = only(u.accounts, func(other *account) bool { return other != a })
			a.smsc.note(Differs, "allowed-smsc-id", "The user at "+u.at.String()+" could name this account, and now gets 403. If you add "+a.name+
				" to PUSHD_"+u.origin()+"ACCOUNTS, it may also get the user's requests that name no SMSC.")
		}
	}
}

// canOutrank reports whether one-digit prefixes on catchAll keep every number from a reserved account, at no cost to its own users.
func canOutrank(catchAll []*account, reserved *account, users []*user) bool {
	shares := func(u *user) bool {
		hasCatchAll := slices.ContainsFunc(catchAll, func(a *account) bool { return slices.Contains(u.accounts, a) })
		hasPlainReserved := slices.ContainsFunc(u.accounts, func(a *account) bool { return a.isReserved() && len(a.prefixes) == 0 })
		return u.isSteered && hasCatchAll && hasPlainReserved
	}
	return len(catchAll) > 0 && len(reserved.prefixes) == 0 && !slices.ContainsFunc(users, shares)
}
