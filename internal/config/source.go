package config

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"slices"
	"strings"
)

const envFileVariable = prefix + "_ENV_FILE"

// Source says where settings come from: the environment, then the file, then the
// flags, each overriding those before. Every load reads them afresh.
type Source struct {
	// EnvFile stands in for PUSHD_ENV_FILE.
	EnvFile string
	// Flags is values by variable. An empty one is a flag that was not given.
	Flags map[string]string
	// OneAccount ignores PUSHD_SMSCS and the accounts that it names.
	OneAccount bool
	// NeedsSMSC makes it an error that there is no account.
	NeedsSMSC bool
}

// Lookup returns a setting as it was written, or its default. It checks nothing, and
// passes over the file's bad lines.
func (s Source) Lookup(variable string) (string, error) {
	l, err := s.read()
	if err != nil {
		return "", err
	}
	settings := Settings()
	i := slices.IndexFunc(settings, func(setting Setting) bool { return setting.Name == variable })
	if i >= 0 && !l.isSet(variable) {
		return settings[i].Default, nil
	}
	return l.given[variable].value, nil
}

// read fails only if the file cannot be read. Its bad lines are the loader's first problems.
func (s Source) read() (*loader, error) {
	l := newLoader()
	for _, variable := range os.Environ() {
		name, value, _ := strings.Cut(variable, "=")
		if strings.HasPrefix(name, prefix+"_") {
			l.given[name] = assignment{name: name, value: value}
		}
	}
	path := cmp.Or(s.EnvFile, os.Getenv(envFileVariable))
	if path != "" {
		err := l.readEnvFile(path)
		if err != nil {
			return nil, err
		}
	}
	flags := []assignment{{name: envFileVariable, value: path}}
	for name, value := range s.Flags {
		if value != "" {
			flags = append(flags, assignment{name: name, value: value})
		}
	}
	l.forgetOtherKinds(s.Flags[accountPrefix+"_ADDR"])
	l.override(flags)
	return l, nil
}

func (l *loader) readEnvFile(path string) error {
	text, err := readText(path)
	if errors.Is(err, fs.ErrPermission) {
		return fmt.Errorf("%s: %w; the user that runs this program must be able to read it", envFileVariable, err)
	}
	if err != nil {
		return fmt.Errorf("%s: %w", envFileVariable, err)
	}
	assignments, problems := parseEnvFile(path, text)
	l.problems = append(l.problems, problems...)
	for _, found := range assignments {
		if found.name == envFileVariable && found.value != path {
			l.warnings = append(l.warnings, found.place+": "+envFileVariable+" is ignored, since one file cannot name another")
		}
	}
	l.override(assignments)
	return nil
}

// override treats a secret and its _FILE as one setting, so that either replaces both.
func (l *loader) override(assignments []assignment) {
	for _, found := range assignments {
		if found.value != "" {
			delete(l.given, found.name+"_FILE")
			delete(l.given, strings.TrimSuffix(found.name, "_FILE"))
		}
	}
	for _, found := range assignments {
		l.given[found.name] = found
	}
}
