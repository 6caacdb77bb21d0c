package config

import (
	"errors"
	"maps"
	"reflect"
	"slices"
	"strings"
)

// live names the settings that a reload changes, besides those of accounts and origins.
var live = []string{
	"FIT", "DEFAULT_EXPIRY", "RETRY", "MAX_UNANSWERED", "UDP_NETWORKS", "SMSCS", "ORIGINS",
	"LOG_LEVEL", "HTTP_USERS", "HTTP_USERS_FILE", "HTTP_ADMINS", "HTTP_VIEWERS", "SMPP_USERS", "SMPP_USERS_FILE",
}

// Changes is how newly loaded settings differ from the running ones.
type Changes struct {
	Applied, NeedRestart    []string // variables
	Added, Removed, Rebound []string // accounts
}

// Reroutes reports whether anything has changed that pushes are checked or sent by.
func (c Changes) Reroutes() bool {
	return slices.ContainsFunc(c.Applied, func(name string) bool {
		group, _, _ := strings.Cut(strings.TrimPrefix(name, prefix+"_"), "_")
		return !slices.Contains([]string{"HTTP", "NATS", "SMPP", "LOG"}, group)
	})
}

// With returns the settings to go on with after a reload: the loaded ones where they can
// change while pushd runs, and the running ones elsewhere.
func (c *Config) With(loaded *Config) (*Config, Changes, error) {
	if !IsLoopback(c.HTTP.Addr) && len(loaded.HTTP.Passwords) == 0 {
		return nil, Changes{}, errors.New(prefix + "_HTTP_USERS: is needed until a restart, since the listener reaches beyond loopback until then")
	}
	next, changes := new(*c), Changes{}
	renewed := next.takeCertificates(loaded, &changes)
	wanted := fieldsOf(prefix+"_", loaded)
	for i, f := range fieldsOf(prefix+"_", next) {
		name := strings.TrimPrefix(f.Name, prefix+"_")
		switch {
		case strings.HasPrefix(name, "SMSC_"), reflect.DeepEqual(f.value.Interface(), wanted[i].value.Interface()):
		case slices.Contains(live, name), slices.Contains(renewed, name):
			f.value.Set(wanted[i].value)
			changes.Applied = append(changes.Applied, f.Name)
		default:
			changes.NeedRestart = append(changes.NeedRestart, f.Name)
		}
	}
	changes.compareAccounts(c.Accounts, loaded)
	changes.compareOrigins(c.OriginLimits, loaded.OriginLimits)
	next.HTTP.Passwords, next.SMSC, next.Accounts, next.OriginLimits = loaded.HTTP.Passwords, loaded.SMSC, loaded.Accounts, loaded.OriginLimits
	next.SMPP.Passwords = loaded.SMPP.Passwords
	changes.Applied, changes.NeedRestart = sortedSet(changes.Applied), sortedSet(changes.NeedRestart)
	return next, changes, nil
}

func sortedSet(names []string) []string {
	slices.Sort(names)
	return slices.Compact(names)
}

func (c *Changes) compareAccounts(running []*Account, loaded *Config) {
	for _, old := range running {
		if !slices.ContainsFunc(loaded.Accounts, old.sameName) {
			c.Removed = append(c.Removed, old.Name)
		}
	}
	for _, account := range loaded.Accounts {
		i := slices.IndexFunc(running, account.sameName)
		if i < 0 {
			c.Added = append(c.Added, account.Name)
			continue
		}
		own := accountPrefix + "_"
		if len(loaded.SMSCS) > 0 {
			own += strings.ToUpper(account.Name) + "_"
		}
		c.Applied = append(c.Applied, differing(own, running[i], account)...)
		if !sameAuthorities(running[i].tls, account.tls) {
			c.Applied = append(c.Applied, own+"TLS_CA")
		}
		if !sameCertificate(running[i].tls, account.tls) {
			c.Applied = append(c.Applied, own+"TLS_CERT")
		}
		if !account.SameLinks(running[i]) {
			c.Rebound = append(c.Rebound, account.Name)
		}
	}
}

// compareOrigins leaves out those that come or go, since PUSHD_ORIGINS then differs.
func (c *Changes) compareOrigins(running, loaded map[string]*Origin) {
	for name := range maps.Keys(loaded) {
		if running[name] != nil {
			c.Applied = append(c.Applied, differing(originPrefix(name)+"_", running[name], loaded[name])...)
		}
	}
}

func differing[T Account | Origin](namePrefix string, a, b *T) (names []string) {
	others := fieldsOf(namePrefix, b)
	for i, f := range fieldsOf(namePrefix, a) {
		if !reflect.DeepEqual(f.value.Interface(), others[i].value.Interface()) {
			names = append(names, f.Name)
		}
	}
	return names
}

func (a *Account) sameName(other *Account) bool { return a.Name == other.Name }

// SameLinks reports whether the connections of one account can go on as the other's. Rates
// and routes are no part of a connection, and of a file only its content is.
func (a *Account) SameLinks(other *Account) bool {
	apart := []string{"RATE", "TOTAL_RATE", "PREFIXES", "FALLBACK", "PASSWORD_FILE", "PIN_FILE"}
	ofLinks := slices.DeleteFunc(differing("", a, other), func(name string) bool { return slices.Contains(apart, name) })
	return a.sameName(other) && len(ofLinks) == 0 && sameAuthorities(a.tls, other.tls) && sameCertificate(a.tls, other.tls)
}
