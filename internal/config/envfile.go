package config

import (
	"errors"
	"fmt"
	"regexp"
	"strings"
	"unicode/utf8"
)

// assignment is one NAME=value of a settings file.
type assignment struct {
	name, value string
	place       string // the file and the line
	doubt       string // why the value may not be what its writer meant
}

const blanks = " \t"

var (
	assignmentStart = regexp.MustCompile(`^(?:export[ \t]+)?([A-Za-z_][A-Za-z0-9_]*)[ \t]*=`)
	swallowedName   = regexp.MustCompile(prefix + `_\w+[ \t]*=`)
	trailingComment = regexp.MustCompile(`(^|[^\\])[ \t]#.*`)
	// freeText matches the names whose values may well hold a space and a #.
	freeText = regexp.MustCompile(`_(PASSWORD|TOKEN|USERS|SOURCE_ADDR)$`)
	lineEnds = strings.NewReplacer("\r\n", "\n", "\r", "\n")
)

// parseEnvFile reads the syntax of systemd's EnvironmentFile, and also export and
// comments after a value. It refuses the lines that systemd would skip or guess at.
// No problem quotes the file, since any part of it may be a secret.
func parseEnvFile(path, text string) (assignments []assignment, problems []error) {
	file := envScanner{rest: lineEnds.Replace(text)}
	for file.rest != "" {
		// Joined files have a byte order mark in the middle.
		line := strings.TrimLeft(file.nextLine(), blanks+"\uFEFF")
		if strings.TrimSpace(line) == "" || line[0] == '#' || line[0] == ';' {
			continue
		}
		place := fmt.Sprintf("%s, line %d", path, file.number)
		found, err := file.assignment(line)
		if err != nil {
			problems = append(problems, fmt.Errorf("%s: %w", place, err))
			continue
		}
		found.place = place
		assignments = append(assignments, found)
	}
	return assignments, problems
}

type envScanner struct {
	rest   string
	number int // of the last line taken
}

func (s *envScanner) nextLine() (line string) {
	line, s.rest, _ = strings.Cut(s.rest, "\n")
	s.number++
	return line
}

func (s *envScanner) assignment(line string) (found assignment, err error) {
	start := assignmentStart.FindStringSubmatch(line)
	if start == nil {
		if strings.Contains(line, "\u00A0") {
			return found, errors.New("holds a no-break space; type an ordinary one")
		}
		return found, errors.New("must be NAME=value, or a comment that starts with #")
	}
	found.name, line = start[1], line[len(start[0]):]
	if value := strings.TrimLeft(line, blanks); startsWithQuote(value) {
		found.value, err = s.quoted(value)
	} else {
		found.value, found.doubt = s.unquoted(line, freeText.MatchString(found.name))
	}
	switch {
	case err != nil:
		return found, err
	case !utf8.ValidString(found.value):
		return found, errors.New("is not UTF-8; save the file so")
	case swallowedName.MatchString(found.value):
		return found, errors.New("the value runs into another setting; close its quote, and give each setting a line")
	}
	return found, nil
}

func startsWithQuote(text string) bool {
	return strings.HasPrefix(text, `'`) || strings.HasPrefix(text, `"`)
}

func doubtAbout(unquoted string) string {
	switch trimmed := strings.Trim(unquoted, blanks); {
	case trailingComment.MatchString(unquoted):
		return "the # and what follows are part of the value; give a comment its own line, or quote the value"
	case strings.IndexAny(trimmed, "‘’“”„") == 0:
		return "curly quotes are part of the value; use straight ones"
	case strings.TrimSpace(trimmed) != trimmed:
		return "a no-break or other special space is part of the value; remove it, or quote the value"
	}
	return ""
}

// unquoted takes the character after a backslash as it is, and joins the next
// line to one that ends in a backslash.
func (s *envScanner) unquoted(line string, keepComment bool) (text, doubt string) {
	withoutComment := func(line string) string {
		if keepComment {
			return line
		}
		return trailingComment.ReplaceAllString(line, "$1")
	}
	line = withoutComment(line)
	doubt = doubtAbout(line)
	line = strings.TrimLeft(line, blanks)
	var value strings.Builder
	for {
		plain, after, escaped := strings.Cut(line, `\`)
		if !escaped {
			return value.String() + strings.TrimRight(plain, blanks), doubt
		}
		value.WriteString(plain)
		if after == "" {
			line = withoutComment(s.nextLine())
			continue
		}
		value.WriteByte(after[0])
		line = after[1:]
	}
}

// quoted reads quoted texts that touch each other, and perhaps a comment.
func (s *envScanner) quoted(line string) (string, error) {
	var value strings.Builder
	for startsWithQuote(line) {
		var err error
		line, err = s.untilQuote(&value, line[0], line[1:])
		if err != nil {
			return "", err
		}
	}
	after := strings.TrimLeft(line, blanks)
	isComment := strings.HasPrefix(after, "#") && after != line
	if after != "" && !isComment {
		return "", errors.New("a quote is not closed, or text follows the closing quote")
	}
	return value.String(), nil
}

// untilQuote copies text up to the closing quote, and returns the rest of that line.
func (s *envScanner) untilQuote(value *strings.Builder, quote byte, line string) (string, error) {
	for {
		escapes := quote == '"' && strings.HasPrefix(line, `\`)
		switch {
		case line == "" && s.rest == "":
			return "", errors.New("a quote is not closed")
		case line == "":
			value.WriteByte('\n')
			line = s.nextLine()
		case line[0] == quote:
			return line[1:], nil
		case escapes && len(line) == 1:
			line = s.nextLine()
		case escapes && strings.ContainsAny(line[1:2], "\"\\`$"):
			value.WriteByte(line[1])
			line = line[2:]
		default:
			value.WriteByte(line[0])
			line = line[1:]
		}
	}
}
