package config

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/pushd/pushd/internal/number"
)

// Origin is the limits of one publisher.
type Origin struct {
	Rate     Rate `default:"unlimited" desc:"Pushes a second over all instances together. The rest wait, and hold up no other origin."`
	Senders  List `desc:"The senders that its pushes may name. Unset: any."`
	Accounts List `desc:"The accounts that may carry its pushes. Unset: any."`
}

const longestOrigin = 64

var notInVariable = regexp.MustCompile(`[^A-Z0-9]`)

// originPrefix returns what the variables of an origin start with.
func originPrefix(origin string) string {
	return prefix + "_ORIGIN_" + notInVariable.ReplaceAllString(strings.ToUpper(origin), "_")
}

// loadOrigins follows loadAccounts. The names are those of PUSHD_SMSCS.
func (c *Config) loadOrigins(l *loader, accounts List) {
	if len(accounts) == 0 {
		accounts = List{defaultAccount}
	}
	c.OriginLimits = map[string]*Origin{}
	list := l.under(prefix)
	named := map[string]string{}
	for _, name := range c.Origins {
		own := originPrefix(name)
		if len(name) > longestOrigin || strings.ContainsAny(name, ".*> \t") {
			list.that("ORIGINS", fmt.Errorf("%q must be one word of up to %d octets, with no dot, * or >", name, longestOrigin))
			continue
		}
		if other, taken := named[own]; taken {
			list.that("ORIGINS", fmt.Errorf("%q and %q would both read %s_RATE", other, name, own))
			continue
		}
		named[own] = name
		c.OriginLimits[name] = c.loadOrigin(l.under(own), accounts)
	}
}

func (c *Config) loadOrigin(checks *checker, accounts List) *Origin {
	origin := &Origin{}
	checks.decode(fieldsOf("", origin))
	for i, sender := range origin.Senders {
		origin.Senders[i] = number.PlainSource(sender)
		checks.that("SENDERS", number.CheckSource(origin.Senders[i]))
	}
	for i, account := range origin.Accounts {
		origin.Accounts[i] = strings.ToLower(account)
		if !slices.Contains(accounts, origin.Accounts[i]) {
			checks.that("ACCOUNTS", fmt.Errorf("%q is not an account; there are %s", account, strings.Join(accounts, ", ")))
		}
	}
	for _, account := range c.Accounts {
		if account.Fallback != "" && slices.Contains(origin.Accounts, account.Name) && !slices.Contains(origin.Accounts, account.Fallback) {
			checks.that("ACCOUNTS", fmt.Errorf("must also list %q, which as the fallback of %q would carry this origin's pushes", account.Fallback, account.Name))
		}
	}
	return origin
}
