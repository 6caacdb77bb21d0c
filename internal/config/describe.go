package config

import (
	"fmt"
	"os"
	"slices"
	"strings"

	"github.com/kelseyhightower/envconfig"
)

// Setting describes one variable.
type Setting struct {
	Name    string
	Default string
	Meaning string

	field string
	whole bool // envconfig parses it as an integer
}

// Settings lists every variable, in the order of the manual.
func Settings() []Setting { return describe(prefix, &Config{}) }

// describe asks envconfig for its names, which it gives only through a template.
func describe[T Config | Account | Origin](prefix string, spec *T) []Setting {
	const format = "{{range .}}{{.Key}}\t{{usage_default .}}\t{{usage_description .}}\t{{.Name}}\t{{.Field.Type}}\n{{end}}"
	var table strings.Builder
	if err := envconfig.Usagef(prefix, spec, &table, format); err != nil {
		panic(err) // the template and the types are constant
	}
	var settings []Setting
	for line := range strings.Lines(table.String()) {
		cells := strings.Split(strings.TrimSuffix(line, "\n"), "\t")
		settings = append(settings, Setting{
			Name: cells[0], Default: cells[1], Meaning: cells[2],
			field: cells[3], whole: cells[4] == "int" || cells[4] == "int64",
		})
	}
	return settings
}

func unknownVariables(cfg *Config) []string {
	settings := Settings()
	for _, account := range cfg.SMSCS {
		settings = append(settings, describe(accountPrefix+"_"+account, &Account{})...)
	}
	for _, origin := range cfg.Origins {
		settings = append(settings, describe(originPrefix(origin), &Origin{})...)
	}
	var warnings []string
	for _, variable := range os.Environ() {
		name, _, _ := strings.Cut(variable, "=")
		if !strings.HasPrefix(name, prefix+"_") {
			continue
		}
		nearest := slices.MinFunc(settings, func(a, b Setting) int {
			return editDistance(name, a.Name) - editDistance(name, b.Name)
		})
		if nearest.Name != name {
			warnings = append(warnings, fmt.Sprintf("%+q is not a setting and is ignored; did you mean %s?", name, nearest.Name))
		}
	}
	slices.Sort(warnings)
	return warnings
}

// editDistance is Levenshtein's.
func editDistance(a, b string) int {
	row := make([]int, len(b)+1)
	for j := range row {
		row[j] = j
	}
	for i := range len(a) {
		diagonal := row[0]
		row[0] = i + 1
		for j := range len(b) {
			replace := diagonal
			if a[i] != b[j] {
				replace++
			}
			diagonal = row[j+1]
			row[j+1] = min(replace, row[j]+1, row[j+1]+1)
		}
	}
	return row[len(b)]
}
