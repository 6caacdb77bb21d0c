package kannelconf

import (
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"
)

// section is settings whose names start alike.
type section struct {
	title, prefix string
	settings      []setting
}

type setting struct{ name, value string }

func (s *section) set(name, value string) { s.settings = append(s.settings, setting{name, value}) }

// setText carries over a directive that is not empty.
func (s *section) setText(name string, g *group, directive string) {
	value := g.text(directive)
	if !isWritable(value) {
		g.note(Differs, directive, "It holds a control character, or is not UTF-8, so a settings file cannot hold it. Set "+name+" by hand.")
		return
	}
	if value != "" {
		s.set(name, value)
	}
}

func (s *section) setInteger(name string, g *group, directive string) {
	value, given := g.integer(directive)
	if given {
		s.set(name, strconv.Itoa(value))
	}
}

func (s *section) setSeconds(name string, g *group, directive string) {
	value, given := g.integer(directive)
	if given {
		s.set(name, strconv.Itoa(value)+"s")
	}
}

func isWritable(value string) bool {
	return utf8.ValidString(value) && !strings.ContainsFunc(value, unicode.IsControl)
}

func (s *section) setList(name string, items []string) {
	if len(items) > 0 {
		s.set(name, strings.Join(items, ","))
	}
}
