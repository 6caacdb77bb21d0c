package config

import (
	"errors"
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

// loadOrigins needs the accounts' names.
func (c *Config) loadOrigins() error {
	c.OriginLimits = map[string]*Origin{}
	var problems []error
	named := map[string]string{}
	for _, name := range c.Origins {
		own := originPrefix(name)
		if len(name) > longestOrigin || strings.ContainsAny(name, ".*> \t") {
			problems = append(problems, fmt.Errorf("%s_ORIGINS: %q must be one word of up to %d octets, with no dot, * or >", prefix, name, longestOrigin))
			continue
		}
		if other, taken := named[own]; taken {
			problems = append(problems, fmt.Errorf("%s_ORIGINS: %q and %q would both read %s_RATE", prefix, other, name, own))
			continue
		}
		named[own] = name
		c.OriginLimits[name] = &Origin{}
		problems = append(problems, process(own, c.OriginLimits[name]), c.checkOrigin(own, c.OriginLimits[name]))
	}
	return errors.Join(problems...)
}

func (c *Config) checkOrigin(own string, origin *Origin) error {
	checks := checker{variable: func(name string) string { return own + "_" + name }}
	for _, sender := range origin.Senders {
		checks.that("SENDERS", number.CheckSource(sender))
	}
	accounts := c.SMSCS
	if len(accounts) == 0 {
		accounts = List{defaultAccount}
	}
	for i, account := range origin.Accounts {
		origin.Accounts[i] = strings.ToLower(account)
		if !slices.Contains(accounts, origin.Accounts[i]) {
			checks.that("ACCOUNTS", fmt.Errorf("%q is not an account; there are %s", account, strings.Join(accounts, ", ")))
		}
	}
	return checks.err()
}
