package kannelconf

import (
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/pushd/pushd/internal/config"
)

const plainAccountPrefix = "PUSHD_SMSC_"

var (
	accountName  = regexp.MustCompile(`^[a-z][a-z0-9_]{0,23}$`)
	notInAccount = regexp.MustCompile(`[^a-z0-9]+`)
)

func accountPrefix(name string) string { return plainAccountPrefix + strings.ToUpper(name) + "_" }

// nameAccounts first serves the ids that can stay as they are, since clients name them.
func nameAccounts(accounts []*account) {
	taken := newVariables()
	for _, a := range accounts {
		id := strings.ToLower(a.smsc.text("smsc-id"))
		if accountName.MatchString(id) && taken.areFree(id) {
			a.name = id
			taken.claim(id)
		}
	}
	for _, a := range accounts {
		if a.name != "" {
			continue
		}
		a.name = taken.freeName(a.smsc.text("smsc-id"))
		taken.claim(a.name)
		if a.smsc.has("smsc-id") {
			a.smsc.note(Differs, "smsc-id", "It is taken, or cannot name an account. A request must now say smsc="+a.name+" to choose this one.")
		}
	}
}

// variables keeps names apart by their settings: an account called source would
// read its address from PUSHD_SMSC_SOURCE_ADDR.
type variables struct {
	suffixes []string
	taken    map[string]bool
}

func newVariables() *variables {
	v := &variables{taken: map[string]bool{}}
	for _, setting := range config.Settings() {
		suffix, ofAccount := strings.CutPrefix(setting.Name, plainAccountPrefix)
		if ofAccount {
			v.suffixes = append(v.suffixes, suffix)
			v.taken[setting.Name] = true
		}
	}
	return v
}

func (v *variables) areFree(name string) bool {
	return !slices.ContainsFunc(v.suffixes, func(suffix string) bool { return v.taken[accountPrefix(name)+suffix] })
}

func (v *variables) claim(name string) {
	for _, suffix := range v.suffixes {
		v.taken[accountPrefix(name)+suffix] = true
	}
}

func (v *variables) freeName(id string) string {
	const longestStem = 19 // leaves room for a number
	stem := strings.Trim(notInAccount.ReplaceAllString(strings.ToLower(id), "_"), "_")
	if stem == "" || stem[0] <= '9' {
		stem = "smsc" + stem
	}
	stem = stem[:min(len(stem), longestStem)]
	name := stem
	for n := 2; !v.areFree(name); n++ {
		name = stem + "_" + strconv.Itoa(n)
	}
	return name
}
