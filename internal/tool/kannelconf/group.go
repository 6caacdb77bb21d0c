package kannelconf

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// directive is one name = value.
type directive struct {
	at          Place
	name, value string
	doubtful    bool
	taken       bool // it has been carried over, or has a note
}

// group is directives up to an empty line. Reading one marks it as taken, and
// [group.noteTheRest] lists the others, so that none is dropped in silence.
type group struct {
	at         Place
	kind       string
	directives map[string]*directive
	notes      notes
}

func newGroup(directives []*directive, notes notes) (*group, error) {
	g := &group{at: directives[0].at, directives: map[string]*directive{}, notes: notes}
	for _, d := range directives {
		earlier := g.directives[d.name]
		if earlier != nil && d.name == "group" {
			return nil, fmt.Errorf("%v: a group starts inside the one of %v; put an empty line before it, or Kannel reads the two as one", d.at, earlier.at)
		}
		if earlier != nil {
			notes.add(Unused, earlier.at, d.name, "It is given again at "+d.at.String()+", and the last one counts.")
		}
		g.directives[d.name] = d
	}
	if !g.has("group") {
		return nil, fmt.Errorf("%v: this is in no group; for Kannel, a line that is empty or has only spaces ends a group", g.at)
	}
	g.kind = g.text("group")
	if !validName.MatchString(g.kind) {
		return nil, fmt.Errorf("%v: a group's name must be in small letters with nothing after it, not even a comment", g.directives["group"].at)
	}
	return g, nil
}

func (g *group) has(name string) bool { return g.directives[name] != nil }

func (g *group) text(name string) string {
	d := g.directives[name]
	if d == nil {
		return ""
	}
	if d.doubtful && !d.taken {
		g.note(Differs, name, "Its quote or # is part of the value, as it is for Kannel. Check that this is meant.")
	}
	d.taken = true
	return d.value
}

// list splits a value at its semicolons.
func (g *group) list(name string) []string {
	return strings.FieldsFunc(g.text(name), func(r rune) bool { return r == ';' })
}

var leadingInteger = regexp.MustCompile(`^[+-]?(0[xX][0-9a-fA-F]+|0[0-7]*|[0-9]+)`)

// integer reads as C's strtol does: a leading 0 means octal, and what follows the digits is ignored.
func (g *group) integer(name string) (value int, given bool) {
	d := g.directives[name]
	if d == nil {
		return 0, false
	}
	d.taken = true
	parsed, err := strconv.ParseInt(leadingInteger.FindString(strings.TrimSpace(d.value)), 0, 32)
	if err != nil {
		g.note(Differs, name, "It is not a number that can be used, so the default applies.")
		return 0, false
	}
	return int(parsed), true
}

func (g *group) integerOr(name string, preset int) int {
	value, given := g.integer(name)
	if !given {
		return preset
	}
	return value
}

// positive keeps a number within pushd's limits. It is 0 where the default applies.
func (g *group) positive(name string, most int) int {
	value, given := g.integer(name)
	switch {
	case given && value < 1:
		g.note(Differs, name, "pushd needs at least 1, so the default applies.")
	case value > most:
		g.note(Differs, name, "It is lowered to "+strconv.Itoa(most)+", which is the most that pushd takes.")
	}
	return min(max(value, 0), most)
}

func (g *group) isOn(name string) bool {
	word := strings.ToLower(g.text(name))
	if !g.has(name) || slices.Contains([]string{"false", "no", "off", "0"}, word) {
		return false
	}
	if !slices.Contains([]string{"true", "yes", "on", "1"}, word) {
		g.note(Differs, name, "It is neither true nor false. Kannel takes that as true, and so does this file.")
	}
	return true
}

// note is about a directive, or about its default if the group does not have it.
func (g *group) note(kind Kind, name, advice string) {
	place := g.at
	if d := g.directives[name]; d != nil {
		place, d.taken = d.at, true
	}
	g.notes.add(kind, place, name, advice)
}

// leaveOut has one note for the whole group.
func (g *group) leaveOut(kind Kind, advice string) {
	var names []string
	for name, d := range g.directives {
		d.taken = true
		if name != "group" {
			names = append(names, name)
		}
	}
	slices.Sort(names)
	g.notes.add(kind, g.at, fmt.Sprintf("group %s (%s)", g.kind, strings.Join(names, ", ")), advice)
}

func (g *group) noteTheRest() {
	for name, d := range g.directives {
		if !d.taken {
			found := adviceFor(directiveAdvice, name)
			g.note(found.kind, name, found.text)
		}
	}
}
