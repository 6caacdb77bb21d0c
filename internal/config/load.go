package config

import (
	"errors"
	"fmt"
	"net"
	"os"
	"reflect"
	"regexp"
	"slices"
	"strings"

	"github.com/kelseyhightower/envconfig"
)

const (
	prefix        = "PUSHD"
	accountPrefix = prefix + "_SMSC"

	// MaxAccounts is how many accounts a route can tell apart.
	MaxAccounts = 64
)

var accountName = regexp.MustCompile(`^[a-z][a-z0-9_]{0,23}$`)

// Load reads the environment. Each line of its error names a variable. The
// warnings are about variables that it does not know, and come with an error
// too, which they may explain.
func Load() (cfg *Config, warnings []string, err error) {
	cfg = &Config{}
	if err := process(prefix, cfg); err != nil {
		return nil, nil, err
	}
	for i, name := range cfg.SMSCS {
		cfg.SMSCS[i] = strings.ToLower(name)
	}
	warnings = unknownVariables(cfg)
	if err := errors.Join(cfg.check(), cfg.loadAccounts(), cfg.loadOrigins()); err != nil {
		return nil, warnings, err
	}
	return cfg, warnings, nil
}

func (c *Config) loadAccounts() error {
	if len(c.SMSCS) == 0 {
		if c.SMSC.Addr == "" {
			return nil
		}
		return errors.Join(c.UseSMSC(c.SMSC), c.checkFallbacks())
	}
	var errs []error
	for i, name := range c.SMSCS {
		switch {
		case !accountName.MatchString(name):
			return fmt.Errorf("%s_SMSCS: %q must be a letter and up to 23 more letters, digits or underscores", prefix, name)
		case slices.Contains(c.SMSCS[:i], name):
			return fmt.Errorf("%s_SMSCS: %q is named twice", prefix, name)
		case i == MaxAccounts:
			return fmt.Errorf("%s_SMSCS: more than %d accounts", prefix, MaxAccounts)
		}
		account, err := loadAccount(name, c.SMSC)
		c.Accounts, errs = append(c.Accounts, account), append(errs, err)
	}
	err := errors.Join(errs...)
	if err != nil {
		return err
	}
	return c.checkFallbacks()
}

// checkFallbacks lets an account inherit its own name, since one plain value may
// name the fallback of all the others.
func (c *Config) checkFallbacks() error {
	for _, account := range c.Accounts {
		variable := accountPrefix + "_" + strings.ToUpper(account.Name) + "_FALLBACK"
		inherited := !isSet(variable)
		if inherited {
			variable = accountPrefix + "_FALLBACK"
		}
		account.Fallback = strings.ToLower(strings.TrimSpace(account.Fallback))
		switch {
		case account.Fallback == "":
		case account.Fallback == account.Name && inherited && len(c.Accounts) > 1:
			account.Fallback = ""
		case account.Fallback == account.Name:
			return fmt.Errorf("%s: an account cannot be its own fallback", variable)
		case !slices.Contains(c.SMSCS, account.Fallback):
			return fmt.Errorf("%s: %q is not in %s_SMSCS", variable, account.Fallback, prefix)
		}
	}
	return nil
}

// UseSMSC checks account, and makes it the only one.
func (c *Config) UseSMSC(account Account) error {
	account.Name = defaultAccount
	checks := checker{variable: func(name string) string { return accountPrefix + "_" + name }}
	account.check(&checks)
	c.Accounts = []*Account{&account}
	return checks.err()
}

func loadAccount(name string, plain Account) (*Account, error) {
	own := accountPrefix + "_" + strings.ToUpper(name)
	account := &Account{Name: name}
	if err := process(own, account); err != nil {
		return nil, err
	}
	// A secret and its file are one setting, and are inherited together.
	ownPassword := isSet(own+"_PASSWORD") || isSet(own+"_PASSWORD_FILE")
	// An inherited certificate would turn TLS on again.
	plainText := isSet(own+"_TLS") && !account.TLS
	for _, setting := range describe(own, account) {
		overruled := ownPassword && strings.HasPrefix(setting.field, "Password") || plainText && strings.HasPrefix(setting.field, "TLS")
		if !isSet(setting.Name) && !overruled {
			reflect.ValueOf(account).Elem().FieldByName(setting.field).Set(reflect.ValueOf(plain).FieldByName(setting.field))
		}
	}
	checks := checker{variable: func(name string) string {
		if inherited := accountPrefix + "_" + name; isSet(inherited) && !isSet(own+"_"+name) {
			return inherited
		}
		return own + "_" + name
	}}
	account.check(&checks)
	return account, checks.err()
}

// process reads the variables under a prefix.
func process[T Config | Account | Origin](prefix string, spec *T) error {
	for _, setting := range describe(prefix, spec) {
		// envconfig would read 010 as 8.
		if value := os.Getenv(setting.Name); setting.whole && len(value) > 1 && value[0] == '0' {
			return fmt.Errorf("%s=%q: must be a decimal number with no leading zero", setting.Name, value)
		}
	}
	return nameVariable(envconfig.Process(prefix, spec))
}

func isSet(variable string) bool {
	_, set := os.LookupEnv(variable)
	return set
}

// nameVariable rewords envconfig's error, which speaks of Go types. No secret
// can fail to parse, so the value is safe to show.
func nameVariable(err error) error {
	parse, ok := errors.AsType[*envconfig.ParseError](err)
	if !ok {
		return err
	}
	problem := parse.Err.Error()
	switch parse.TypeName {
	case "int", "int64":
		problem = "must be a whole number"
	case "bool":
		problem = "must be true or false"
	case "time.Duration":
		problem = "must be a time with its unit, such as 30s, 5m or 72h"
	case "slog.Level":
		problem = "must be debug, info, warn or error"
	}
	return fmt.Errorf("%s=%q: %s", parse.KeyName, parse.Value, problem)
}

// LoadNATS reads only what a client needs to reach the bus. Where no cluster is
// set, URL is the embedded server's.
func LoadNATS() (NATS, error) {
	var n NATS
	if err := envconfig.Process(prefix+"_NATS", &n); err != nil {
		return n, nameVariable(err)
	}
	if host, port, err := net.SplitHostPort(n.Listen); n.URL == "" {
		if err != nil {
			return n, fmt.Errorf("%s_NATS_LISTEN: %w", prefix, err)
		}
		if host == "" || net.ParseIP(host).IsUnspecified() {
			host = "127.0.0.1"
		}
		n.URL = "nats://" + net.JoinHostPort(host, port)
	}
	checks := &checker{variable: func(name string) string { return prefix + "_" + name }}
	n.check(checks)
	return n, checks.err()
}
