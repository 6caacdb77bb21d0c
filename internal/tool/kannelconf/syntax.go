package kannelconf

import (
	"errors"
	"fmt"
	"regexp"
	"strings"
)

// Place is a line of a file.
type Place struct {
	File string `json:"file"`
	Line int    `json:"line"`
}

func (p Place) String() string { return fmt.Sprintf("%s:%d", p.File, p.Line) }

// line is one line as Kannel sees it, after those that end in a backslash have been joined.
type line struct {
	at   Place
	text string
}

var lineEnds = strings.NewReplacer("\r\n", "\n", "\r", "\n")

// splitLines ends with an empty line, so that no group goes on in another file.
func splitLines(file, text string) []line {
	var lines []line
	var joined strings.Builder
	first := 1
	for i, part := range strings.Split(lineEnds.Replace(text)+"\n\n", "\n") {
		part, escaped := strings.CutSuffix(part, `\`)
		joined.WriteString(part)
		if escaped && !strings.HasSuffix(part, `\`) {
			continue
		}
		// Joined files have a byte order mark in the middle.
		whole := strings.TrimSpace(strings.TrimPrefix(joined.String(), "\uFEFF"))
		lines = append(lines, line{Place{file, first}, whole})
		joined.Reset()
		first = i + 2
	}
	return lines
}

var (
	validName = regexp.MustCompile(`^[a-z][a-z0-9_-]{0,63}$`)
	escapes   = strings.NewReplacer(`\\`, `\`, `\"`, `"`)
)

// parseDirective never quotes the line in its error, since it may be a password.
func parseDirective(l line) (*directive, error) {
	name, value, found := strings.Cut(l.text, "=")
	name, value = strings.TrimSpace(name), strings.TrimSpace(value)
	if !found {
		return nil, errors.New("must be name = value, or a comment that starts with #")
	}
	if !validName.MatchString(name) {
		return nil, errors.New("must start with the name of a directive, in small letters")
	}
	d := &directive{at: l.at, name: name, value: value}
	if strings.HasPrefix(value, `"`) && strings.HasSuffix(value, `"`) {
		d.value = escapes.Replace(strings.TrimSuffix(value[1:], `"`))
		return d, nil
	}
	d.doubtful = doubtfulValue.MatchString(value)
	return d, nil
}

// doubtfulValue matches what looks like a quote or a comment, and is part of the value to Kannel.
var doubtfulValue = regexp.MustCompile(`^["'“”‘’„]|\s#`)
