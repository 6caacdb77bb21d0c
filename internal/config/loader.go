package config

import (
	"errors"
	"fmt"
	"log/slog"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/pushd/pushd/internal/duration"
)

// loader is the state of one load. It goes on after a problem, to find them all.
type loader struct {
	given       map[string]assignment
	known       map[string]bool // the variables that have been looked for
	undecodable map[string]bool
	problems    []error
	warnings    []string
}

func newLoader() *loader {
	return &loader{given: map[string]assignment{}, known: map[string]bool{}, undecodable: map[string]bool{}}
}

func (l *loader) isSet(variable string) bool {
	_, set := l.given[variable]
	return set
}

func (l *loader) err() error { return errors.Join(l.problems...) }

// report adds a problem once, however many accounts inherit the variable.
func (l *loader) report(variable string, problem error) {
	if place := l.given[variable].place; place != "" {
		problem = fmt.Errorf("%w (%s)", problem, place)
	}
	if !slices.ContainsFunc(l.problems, func(known error) bool { return known.Error() == problem.Error() }) {
		l.problems = append(l.problems, problem)
	}
}

// checker reads and checks one group of settings, which it knows by their short names.
type checker struct {
	*loader
	group    string                   // what the group's own variables start with
	variable func(name string) string // the variable that a setting is read from
}

func (l *loader) under(group string) *checker {
	return &checker{loader: l, group: group, variable: func(name string) string { return group + "_" + name }}
}

// that reports a problem, if there is one, under its variable's name.
func (c *checker) that(name string, problem error) {
	variable := c.variable(name)
	if problem != nil && !c.undecodable[variable] {
		c.report(variable, fmt.Errorf("%s: %w", variable, problem))
	}
}

// decode fills the group's fields. One whose value is wrong gets its default, so
// that the other settings can still be checked.
func (c *checker) decode(fields []field) {
	for _, f := range fields {
		c.known[c.group+"_"+f.Name] = true
		variable := c.variable(f.Name)
		found, set := c.given[variable]
		if set {
			err := decodeValue(f.value, found.value)
			if err == nil {
				continue
			}
			// No secret can fail to decode, so the value is safe to show.
			c.report(variable, fmt.Errorf("%s=%q: %w", variable, found.value, err))
			c.undecodable[variable] = true
		}
		f.reset()
	}
}

// decoder is a type that reads its own values.
type decoder interface{ Decode(text string) error }

func decodeValue(into reflect.Value, text string) (err error) {
	switch target := into.Addr().Interface().(type) {
	case decoder:
		return target.Decode(text)
	case *string:
		*target = text
		return nil
	case *time.Duration:
		*target, err = duration.Parse(text)
		return err
	case *bool:
		*target, err = strconv.ParseBool(text)
		return reword(err, "must be true or false")
	case *slog.Level:
		return reword(target.UnmarshalText([]byte(text)), "must be debug, info, warn or error")
	}
	if len(text) > 1 && strings.HasPrefix(text, "0") {
		return errors.New("must be a decimal number with no leading zero")
	}
	number, err := strconv.ParseInt(text, 0, into.Type().Bits())
	into.SetInt(number)
	return reword(err, "must be a whole number")
}

// reword replaces an error that speaks of Go.
func reword(err error, problem string) error {
	if err != nil {
		return errors.New(problem)
	}
	return nil
}
