package config

import (
	"reflect"
	"regexp"
	"strings"
)

// Setting describes one variable.
type Setting struct {
	Name    string
	Default string
	Meaning string
}

// Settings lists every variable, in the order of the manual. In those of an
// origin, NAME stands for the origin.
func Settings() []Setting {
	var settings []Setting
	for _, f := range fieldsOf(prefix+"_", &Config{}) {
		settings = append(settings, f.Setting)
		if f.Name == prefix+"_ORIGINS" {
			for _, limit := range fieldsOf(originPrefix("NAME")+"_", &Origin{}) {
				settings = append(settings, limit.Setting)
			}
		}
	}
	return settings
}

// field is a setting, and where its value goes.
type field struct {
	Setting
	value reflect.Value
}

func (f field) reset() {
	f.value.SetZero()
	if f.Default == "" {
		return
	}
	err := decodeValue(f.value, f.Default)
	if err != nil {
		panic(err) // the defaults are constant
	}
}

func fieldsOf[T Config | NATS | Account | Origin](namePrefix string, group *T) []field {
	return structFields(namePrefix, reflect.ValueOf(group).Elem())
}

func structFields(namePrefix string, group reflect.Value) (fields []field) {
	for member, value := range group.Fields() {
		if !member.IsExported() || member.Tag.Get("ignored") == "true" {
			continue
		}
		name := namePrefix + variableName(member)
		if value.Kind() == reflect.Struct && !value.Addr().Type().Implements(reflect.TypeFor[decoder]()) {
			fields = append(fields, structFields(name+"_", value)...)
			continue
		}
		fields = append(fields, field{Setting{name, member.Tag.Get("default"), member.Tag.Get("desc")}, value})
	}
	return fields
}

// wordBoundary matches the letters around one, as in DataDir and TLSCert.
var wordBoundary = regexp.MustCompile(`([a-z])([A-Z])|([A-Z])([A-Z][a-z])`)

func variableName(member reflect.StructField) string {
	if member.Tag.Get("split_words") != "true" {
		return strings.ToUpper(member.Name)
	}
	return strings.ToUpper(wordBoundary.ReplaceAllString(member.Name, "${1}${3}_${2}${4}"))
}
