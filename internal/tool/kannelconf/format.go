package kannelconf

import (
	"regexp"
	"strings"

	"github.com/pushd/pushd/internal/tool/printable"
)

var headings = []struct {
	kind Kind
	text string
}{
	{Wider, "WIDER: pushd allows what Kannel refused. Settle each of these before you start it."},
	{Differs, "DIFFERS: pushd acts in another way."},
	{Unused, "UNUSED: pushd has no need of these."},
}

func format(path string, sections []*section, result *Result) string {
	var file strings.Builder
	file.WriteString(comment("Settings for pushd, from " + path + ". Keep this file private: it holds the passwords."))
	file.WriteString(comment("What was not carried over is listed at the end."))
	file.WriteString(formatSections(sections))
	writeList(&file, "TO DO: The file is not ready until these are mended.", result.Problems)
	for _, heading := range headings {
		var lines []string
		for _, note := range result.Notes {
			if note.Kind == heading.kind {
				lines = append(lines, note.String())
			}
		}
		writeList(&file, heading.text, lines)
	}
	return file.String()
}

func formatSections(sections []*section) string {
	var file strings.Builder
	for _, s := range sections {
		if len(s.settings) > 0 {
			file.WriteString("\n" + comment(s.title))
		}
		for _, setting := range s.settings {
			file.WriteString(s.prefix + setting.name + "=" + quote(setting.value) + "\n")
		}
	}
	return file.String()
}

func writeList(file *strings.Builder, heading string, lines []string) {
	if len(lines) > 0 {
		file.WriteString("\n" + comment(heading))
	}
	for _, text := range lines {
		file.WriteString(comment("  " + text))
	}
}

func comment(text string) string { return "# " + printable.Line(text) + "\n" }

var (
	plainValue     = regexp.MustCompile(`^[A-Za-z0-9_.,:/+=@-]*$`)
	inDoubleQuotes = strings.NewReplacer(`"`, `\"`, `\`, `\\`, `$`, `\$`, "`", "\\`")
)

// quote writes a value so that pushd, systemd and a shell all read it alike.
func quote(value string) string {
	switch {
	case plainValue.MatchString(value):
		return value
	case strings.Contains(value, "'"):
		return `"` + inDoubleQuotes.Replace(value) + `"`
	}
	return "'" + value + "'"
}
