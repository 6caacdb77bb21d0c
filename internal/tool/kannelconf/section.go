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
	s.setWritable(name, g.text(directive), g, directive)
}

func (s *section) setWritable(name, value string, g *group, directive string) {
	if !isWritable(value) {
		g.note(toDo, directive, "It holds a control character, or is not UTF-8, so it is not written. Set "+s.prefix+name+" by hand.")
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

func (s *section) setSeconds(name string, g *group, directive string, most int) {
	value := g.positive(directive, most)
	if value > 0 {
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
