package config

import (
	"errors"
	"fmt"
	"net"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

const (
	prefix        = "PUSHD"
	accountPrefix = prefix + "_SMSC"

	// MaxAccounts is how many accounts a route can tell apart.
	MaxAccounts = 64
)

var accountName = regexp.MustCompile(`^[a-z][a-z0-9_]{0,23}$`)

var errNoSMSC = errors.New("no SMSC is set. Either:\n" +
	"set PUSHD_SMSC_ADDR (with PUSHD_SMSC_SYSTEM_ID and PUSHD_SMSC_PASSWORD) to send through a real one, or\n" +
	"run with --sandbox to try pushd against a simulated SMSC and handset")

// Load reads the settings and the files that they name. Its error has a line for
// each problem. The warnings are about unknown names and doubtful lines, and come
// with an error too, which they may explain.
func (s Source) Load() (cfg *Config, warnings []string, err error) {
	l, err := s.read()
	if err != nil {
		return nil, nil, err
	}
	wholeFile := len(l.problems) == 0
	cfg = &Config{}
	l.under(prefix).decode(fieldsOf("", cfg))
	for i, name := range cfg.SMSCS {
		cfg.SMSCS[i] = strings.ToLower(name)
	}
	cfg.check(l.under(prefix))
	accounts := cfg.SMSCS
	if s.OneAccount {
		cfg.forgetAccounts(l)
	}
	cfg.loadAccounts(l)
	cfg.loadOrigins(l, accounts)
	if s.NeedsSMSC && wholeFile && len(cfg.SMSCS) == 0 && cfg.SMSC.Addr == "" {
		l.problems = append(l.problems, errNoSMSC)
	}
	l.warn()
	if err := l.err(); err != nil {
		return nil, l.warnings, err
	}
	cfg.given = map[string]bool{}
	for name := range l.known {
		cfg.given[name] = l.given[name].value != ""
	}
	return cfg, l.warnings, nil
}

// IsSet reports whether a variable was given a value, rather than left to its default.
func (c *Config) IsSet(variable string) bool { return c.given[variable] }

// forgetAccounts leaves only the plain values.
func (c *Config) forgetAccounts(l *loader) {
	for _, name := range c.SMSCS {
		for _, f := range fieldsOf(ownPrefix(name)+"_", &Account{}) {
			delete(l.given, f.Name)
		}
	}
	c.SMSCS, c.SMSC.Fallback = nil, ""
}

func (c *Config) loadAccounts(l *loader) {
	checks := l.under(prefix)
	if len(c.SMSCS) > MaxAccounts {
		checks.that("SMSCS", fmt.Errorf("more than %d accounts", MaxAccounts))
		return
	}
	if len(c.SMSCS) == 0 {
		account := checkedDefault(l, c.SMSC)
		if account.Addr != "" {
			c.Accounts = []*Account{account}
		}
	}
	for i, name := range c.SMSCS {
		switch {
		case !accountName.MatchString(name):
			checks.that("SMSCS", fmt.Errorf("%q must be a letter and up to 23 more letters, digits or underscores", name))
		case slices.Contains(c.SMSCS[:i], name):
			checks.that("SMSCS", fmt.Errorf("%q is named twice", name))
		default:
			c.Accounts = append(c.Accounts, loadAccount(l, name))
		}
	}
	for _, account := range c.Accounts {
		c.checkFallback(l, account)
	}
}

// checkFallback lets an account inherit its own name, since one plain value may
// name the fallback of all the others.
func (c *Config) checkFallback(l *loader, account *Account) {
	inherited := !l.isSet(ownPrefix(account.Name) + "_FALLBACK")
	checks := accountChecker(l, account.Name)
	account.Fallback = strings.ToLower(strings.TrimSpace(account.Fallback))
	switch {
	case account.Fallback == "":
	case account.Fallback == account.Name && inherited && len(c.Accounts) > 1:
		account.Fallback = ""
	case account.Fallback == account.Name:
		checks.that("FALLBACK", errors.New("an account cannot be its own fallback"))
	case !slices.Contains(c.SMSCS, account.Fallback):
		checks.that("FALLBACK", fmt.Errorf("%q is not in %s_SMSCS", account.Fallback, prefix))
	}
}

// UseSMSC checks account, and makes it the only one.
func (c *Config) UseSMSC(account Account) error {
	l := newLoader()
	c.Accounts = []*Account{checkedDefault(l, account)}
	return l.err()
}

func checkedDefault(l *loader, account Account) *Account {
	account.Name = defaultAccount
	account.check(l.under(accountPrefix))
	return &account
}

// ownPrefix returns what the variables of a named account start with.
func ownPrefix(account string) string { return accountPrefix + "_" + strings.ToUpper(account) }

func loadAccount(l *loader, name string) *Account {
	account := &Account{Name: name}
	checks := accountChecker(l, name)
	checks.decode(fieldsOf("", account))
	if account.Addr == "" {
		checks.that("ADDR", errors.New("must be set to the SMSC's host:port"))
	}
	account.check(checks)
	return account
}

// accountChecker reads each setting from the account's own variable, or else from the plain one.
func accountChecker(l *loader, account string) *checker {
	own := ownPrefix(account)
	// A secret and its file are one setting, and are inherited together.
	ownSecret := func(name string) bool {
		secret := own + "_" + strings.TrimSuffix(name, "_FILE")
		return l.isSet(secret) || l.isSet(secret+"_FILE")
	}
	// An inherited certificate would turn TLS on again.
	secured, err := strconv.ParseBool(l.given[own+"_TLS"].value)
	plainText := err == nil && !secured
	return &checker{loader: l, group: own, variable: func(name string) string {
		overruled := ownSecret(name) || plainText && strings.HasPrefix(name, "TLS")
		if plain := accountPrefix + "_" + name; l.isSet(plain) && !l.isSet(own+"_"+name) && !overruled {
			return plain
		}
		return own + "_" + name
	}}
}

// LoadNATS reads only what a client needs to reach the bus. Where no cluster is
// set, URL is the embedded server's.
func (s Source) LoadNATS() (NATS, error) {
	var n NATS
	l, err := s.read()
	if err != nil {
		return n, err
	}
	checks := l.under(prefix)
	checks.decode(fieldsOf("NATS_", &n))
	host, port, err := net.SplitHostPort(n.Listen)
	if n.URL == "" && err == nil {
		if host == "" || net.ParseIP(host).IsUnspecified() {
			host = "127.0.0.1"
		}
		n.URL = "nats://" + net.JoinHostPort(host, port)
	}
	n.check(checks)
	return n, l.err()
}
