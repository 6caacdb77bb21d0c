package config

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/pushd/pushd/internal/number"
)

// forAllKinds names the settings that mean the same to every bearer.
var forAllKinds = []string{
	"ADDR", "RATE", "TOTAL_RATE", "RESPONSE_TIMEOUT", "ENQUIRE_LINK", "DCS", "FRAMING", "CONTENT_TYPE",
	"PREFIXES", "FALLBACK", "COUNTRY_CODE", "TRUNK_PREFIX",
}

// neverShared names those whose values mean something else to each kind of bearer.
var neverShared = []string{"PASSWORD", "PASSWORD_FILE", "TEMPORARY_STATUSES", "ACCOUNT_STATUSES", "RETRY_ERRORS"}

// kindSettings is what a bearer other than SMPP makes of an account's settings.
type kindSettings struct {
	title    string
	also     []string          // those that apply, besides forAllKinds
	defaults map[string]string // where they differ, whether or not the setting applies
}

func (k kindSettings) applies(name string) bool {
	return slices.Contains(forAllKinds, name) || slices.Contains(k.also, name)
}

var settingsOf = map[Kind]kindSettings{
	KindEmulator: {
		title:    "the emulator",
		also:     []string{"PASSWORD", "PASSWORD_FILE", "SOURCE_ADDR"},
		defaults: map[string]string{"WINDOW": "1", "RECEIPTS": "none"},
	},
	KindModem: {
		title: "a modem",
		also:  []string{"PIN", "PIN_FILE", "RECEIPTS", "VALIDITY", "MAX_VALIDITY", "RETRY_ERRORS", "TEMPORARY_STATUSES", "ACCOUNT_STATUSES"},
		defaults: map[string]string{
			"WINDOW": "1", "RESPONSE_TIMEOUT": "3m", // TS 27.005 3.2.5:
			"TEMPORARY_STATUSES": "17,22,27,38,41,42,47,111,127,192,194,255,300,302,320,322,500,512,513,514,515",
			"ACCOUNT_STATUSES":   "301,310,311,312,313,314,315,316,317,318,330,331",
		},
	},
	KindSIP: {
		title: "SIP",
		also:  []string{"SOURCE_ADDR", "WINDOW", "RECEIPTS", "TEMPORARY_STATUSES", "ACCOUNT_STATUSES"},
		defaults: map[string]string{
			"RESPONSE_TIMEOUT":   "45s",
			"TEMPORARY_STATUSES": "22,27,38,41,42,47,408,477,480,486,487,500,503,504,600",
			"ACCOUNT_STATUSES":   "401,407",
		},
	},
}

// checkEndpoint reads the address, and leaves only the settings that apply to its kind.
func (a *Account) checkEndpoint(c *checker) {
	var err error
	a.Endpoint, err = ParseEndpoint(a.Addr)
	c.that("ADDR", err)
	if a.Endpoint.Kind != KindSMPP {
		a.Addr = strings.TrimSpace(a.Addr)
		a.fitToKind(c, settingsOf[a.Endpoint.Kind])
		return
	}
	if a.Addr != "" {
		c.that("ADDR", orOtherForms(checkHosts(a.Hosts()), a.Addr))
	}
	c.ignore("PIN", "SMPP")
	c.ignore("PIN_FILE", "SMPP")
	a.PIN, a.PINFile = "", ""
}

// orOtherForms helps with an address that seems to be meant for another bearer.
func orOtherForms(err error, addr string) error {
	if err == nil || !strings.Contains(addr, "/") && !strings.HasPrefix(addr, "emulator") {
		return err
	}
	return fmt.Errorf("%w, or one of %s, %s, and %s", err, addressForms[KindEmulator], addressForms[KindModem], addressForms[KindSIP])
}

func (a *Account) fitToKind(c *checker, kind kindSettings) {
	for _, f := range fieldsOf("", a) {
		applies := kind.applies(f.Name)
		switch {
		case strings.HasPrefix(f.Name, "TLS") && c.isOwn(f.Name) && !f.value.IsZero():
			c.that(f.Name, fmt.Errorf("there is no TLS for %s", kind.title))
		case !applies:
			c.ignore(f.Name, kind.title)
		}
		given, isSet := c.given[c.variable(f.Name)]
		unfit := onlyForSMPP(a.Endpoint.Kind, f.Name, given.value)
		if unfit && c.isOwn(f.Name) {
			c.that(f.Name, fmt.Errorf("%v exists only in SMPP, and the address names %s", f.value, kind.title))
		}
		foreign := slices.Contains(neverShared, f.Name) && !c.isOwn(f.Name)
		if !isSet || !applies || unfit || foreign {
			f.Default = cmp.Or(kind.defaults[f.Name], f.Default)
			f.reset()
		}
	}
	if a.Endpoint.Kind != KindModem {
		a.SourceAddr = cmp.Or(a.SourceAddr, number.DefaultOriginator)
	}
	// Each segment under way needs an RP reference of its own, and one that was not just used.
	const widest = 128
	if !c.isOwn("WINDOW") {
		a.Window = min(a.Window, widest)
	}
	c.that("WINDOW", checkRange(a.Window, 1, widest))
	for _, code := range a.RetryErrors {
		if len(code) > 2 || strings.Trim(code, "0123456789abcdef") != "" {
			c.that("RETRY_ERRORS", fmt.Errorf("%q is no TP-ST in hex, such as 62", code))
		}
	}
	c.secret("PIN", &a.PIN, a.PINFile)
	if a.PIN != "" && checkDigits(a.PIN, 4, 8) != nil {
		c.that("PIN", errors.New("must be 4 to 8 digits"))
	}
}

// onlyForSMPP reports whether a setting that applies has a value which does not.
func onlyForSMPP(kind Kind, name, value string) bool {
	value = strings.ToLower(strings.TrimSpace(value))
	switch name {
	case "FRAMING":
		return Framing(value) == FramingSAR || Framing(value) == FramingPayload
	case "RECEIPTS":
		return Receipts(value) == ReceiptsResponse && kind == KindModem
	}
	return false
}

// isOwn reports whether a setting was given for this group, and not inherited.
func (c *checker) isOwn(name string) bool { return c.isSet(c.group + "_" + name) }

// ignore warns of a setting that was given for an account whose bearer has no use for it.
func (c *checker) ignore(name, bearer string) {
	variable := c.group + "_" + name
	if c.given[variable].value != "" {
		c.warnings = append(c.warnings, fmt.Sprintf("%s is ignored, since it does not apply to %s", variable, bearer))
	}
}

// forgetOtherKinds drops what the settings say of their own accounts, where a flag names
// another kind of bearer in their place. An SMSC's password is no emulator's token.
func (l *loader) forgetOtherKinds(addr string) {
	kind, own := KindOf(addr), l.given[accountPrefix+"_ADDR"].value
	describesAccounts := own != "" || l.isSet(prefix+"_SMSCS")
	if kind == KindSMPP || !describesAccounts || KindOf(own) == kind {
		return
	}
	for _, f := range fieldsOf("", &Account{}) {
		variable := accountPrefix + "_" + f.Name
		foreign := slices.Contains(neverShared, f.Name) || onlyForSMPP(kind, f.Name, l.given[variable].value)
		if !settingsOf[kind].applies(f.Name) || foreign || f.Name == "WINDOW" {
			delete(l.given, variable)
		}
	}
}
