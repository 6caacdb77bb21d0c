// Package kannelconf turns the configuration of Kannel 1.4.5 into a settings file for pushd.
package kannelconf

import (
	"fmt"
	"math"
	"slices"

	"github.com/pushd/pushd/internal/duration"
)

// Result is a configuration, carried over.
type Result struct {
	// Settings is the text of the file, with the notes and problems as comments.
	Settings string `json:"settings"`
	Notes    []Note `json:"notes"`
	// Problems is what pushd --check says of the file, and the values that could not be written in it.
	Problems []string `json:"problems"`
}

// Import reads a configuration file, and those that it includes.
func Import(path string) (*Result, error) {
	r := reader{notes: notes{}}
	err := r.readFile(path)
	if err != nil {
		return nil, err
	}
	if len(r.groups) == 0 {
		return nil, fmt.Errorf("%s has no group, such as group = core", path)
	}
	sections := convert(r.groups)
	result := &Result{}
	result.Problems, err = check(formatSections(sections))
	if err != nil {
		return nil, fmt.Errorf("checking the settings: %w", err)
	}
	for _, note := range r.notes.sorted() {
		if note.Kind == toDo {
			result.Problems = append(result.Problems, note.String())
		} else {
			result.Notes = append(result.Notes, note)
		}
	}
	result.Settings = format(path, sections, result)
	return result, nil
}

// configuration is Kannel's groups by kind. A single group that is not given is empty.
type configuration struct {
	core, smsbox, ppg *group
	byKind            map[string][]*group
}

var convertedKinds = []string{"core", "smsbox", "ppg", "smsc", "smpp-tlv", "sendsms-user", "wap-push-user"}

func convert(groups []*group) []*section {
	c := &configuration{byKind: map[string][]*group{}}
	for _, g := range groups {
		c.byKind[g.kind] = append(c.byKind[g.kind], g)
		if !slices.Contains(convertedKinds, g.kind) {
			found := adviceFor(groupAdvice, g.kind)
			g.leaveOut(found.kind, found.text)
		}
	}
	absent := &group{at: groups[0].at, notes: groups[0].notes}
	c.core, c.smsbox, c.ppg = c.single("core", absent), c.single("smsbox", absent), c.single("ppg", absent)

	accounts := c.accounts()
	c.leaveOutUnsentTLVs()
	users := c.users(accounts)
	c.route(accounts, users)
	c.setSenders(accounts, users)
	sections := []*section{c.listener(users), c.pushes(accounts, users), accountList(accounts)}
	for _, a := range accounts {
		sections = append(sections, &a.section)
	}
	sections = append(sections, origins(accounts, users))
	for _, g := range groups {
		g.noteTheRest()
	}
	return sections
}

func (c *configuration) single(kind string, absent *group) *group {
	groups := c.byKind[kind]
	if len(groups) == 0 {
		return absent
	}
	last := groups[len(groups)-1]
	for _, g := range groups[:len(groups)-1] {
		g.leaveOut(Differs, "Only the last such group is read, at "+last.at.String()+".")
	}
	return last
}

func (c *configuration) pushes(accounts []*account, users []*user) *section {
	s := &section{title: "Pushes", prefix: "PUSHD_"}
	s.setSeconds("RETRY", c.core, "sms-resend-freq", math.MaxInt32)
	limitSegments(s, users)
	longest := defaultExpiry
	for _, a := range accounts {
		longest = max(longest, a.validity)
	}
	if longest > defaultExpiry {
		s.set("DEFAULT_EXPIRY", duration.Format(longest))
	}
	return s
}
