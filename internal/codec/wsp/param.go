package wsp

import (
	"bytes"
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// Param is a content type parameter, with its value as MIME would write it.
type Param struct {
	Name  string // in lower case
	Value string
}

type paramKind uint8

const (
	paramText paramKind = iota
	paramInteger
	paramCharset
	paramMedia
	// These are read by number but written by name, which is always allowed.
	paramQuality
	paramVersion
	paramOther
)

// wellKnownParams is table 38, by assigned number. Encoding takes the first
// entry of a name: old handsets know the numbers of encoding version 1.1 only.
var wellKnownParams = [...]struct {
	name string
	kind paramKind
}{
	0x00: {"q", paramQuality},
	0x01: {"charset", paramCharset},
	0x02: {"level", paramVersion},
	0x03: {"type", paramOther},
	0x05: {"name", paramText},
	0x06: {"filename", paramText},
	0x07: {"differences", paramOther},
	0x08: {"padding", paramOther},
	0x09: {"type", paramMedia},
	0x0A: {"start", paramText},
	0x0B: {"start-info", paramText},
	0x0C: {"comment", paramText},
	0x0D: {"domain", paramText},
	0x0E: {"max-age", paramInteger},
	0x0F: {"path", paramText},
	0x10: {"secure", paramOther},
	0x11: {"sec", paramInteger},
	0x12: {"mac", paramText},
	0x13: {"creation-date", paramOther},
	0x14: {"modification-date", paramOther},
	0x15: {"read-date", paramOther},
	0x16: {"size", paramInteger},
	0x17: {"name", paramText},
	0x18: {"filename", paramText},
	0x19: {"start", paramText},
	0x1A: {"start-info", paramText},
	0x1B: {"comment", paramText},
	0x1C: {"domain", paramText},
	0x1D: {"path", paramText},
}

// securityMethods names the values of SEC in OMA client provisioning.
var securityMethods = []string{"NETWPIN", "USERPIN", "USERNETWPIN", "USERPINMAC"}

// untyped is the number of a parameter that is written by name. It sorts last.
const untyped = len(wellKnownParams)

func paramNumber(name string) int {
	for number, p := range wellKnownParams {
		if p.name == name && p.kind < paramQuality {
			return number
		}
	}
	return untyped
}

func newParam(name, value string) (Param, error) {
	if !IsToken(name) || strings.ContainsRune(value, 0) {
		return Param{}, fmt.Errorf("parameter %q needs a name, and a value without a NUL", name)
	}
	if name == "sec" {
		if method := slices.Index(securityMethods, strings.ToUpper(value)); method >= 0 {
			value = strconv.Itoa(method)
		} else if _, err := strconv.ParseUint(value, 10, 7); err != nil {
			return Param{}, fmt.Errorf("SEC is %q: want a number below 128 or one of %s",
				WithoutMAC(value), strings.Join(securityMethods, ", "))
		}
	}
	return Param{name, value}, nil
}

// append appends a Typed-parameter where name and value allow, else an
// Untyped-parameter (8.4.2.4).
func (p Param) append(dst []byte) []byte {
	if number := paramNumber(p.Name); number != untyped {
		typed := AppendInteger(dst, uint64(number))
		if typed, ok := appendTypedValue(typed, wellKnownParams[number].kind, p.Value); ok {
			return typed
		}
	}
	dst = AppendText(dst, p.Name)
	if p.Value == "" || IsToken(p.Value) {
		return AppendText(dst, p.Value)
	}
	return AppendText(dst, `"`+p.Value)
}

func appendTypedValue(dst []byte, kind paramKind, value string) ([]byte, bool) {
	switch kind {
	case paramInteger:
		n, err := strconv.ParseUint(value, 10, 64)
		return AppendInteger(dst, n), err == nil
	case paramCharset:
		mib, ok := CharsetNumber(value)
		return AppendInteger(dst, mib), ok
	case paramMedia:
		return appendMediaType(dst, value), value != "" && value[0] != '"'
	default:
		// A leading quotation mark would be read as the start of a Quoted-string.
		return AppendText(dst, value), !strings.HasPrefix(value, `"`)
	}
}

func (r *Reader) param() (Param, bool) {
	name, kind, ok := r.paramName()
	if !ok {
		return Param{}, false
	}
	value, ok := r.paramValue(kind)
	return Param{name, value}, ok
}

func (r *Reader) paramName() (string, paramKind, bool) {
	if r.AtText() {
		name, ok := r.Text()
		return strings.ToLower(string(name)), paramOther, ok
	}
	number, ok := r.Integer()
	if number < uint64(len(wellKnownParams)) && wellKnownParams[number].name != "" {
		return wellKnownParams[number].name, wellKnownParams[number].kind, ok
	}
	return fmt.Sprintf("0x%02x", number), paramOther, ok
}

func (r *Reader) paramValue(kind paramKind) (string, bool) {
	if kind == paramQuality {
		q, ok := r.Uintvar()
		return formatQuality(q), ok
	}
	if r.Skip(0) {
		return "", true
	}
	if r.AtText() {
		text, ok := r.Text()
		return string(bytes.TrimPrefix(text, []byte(`"`))), ok
	}
	n, ok := r.Integer()
	switch kind {
	case paramCharset:
		return CharsetName(n), ok
	case paramMedia:
		return mediaTypeName(n), ok
	case paramVersion:
		return FormatVersion(byte(n)), ok
	}
	return strconv.FormatUint(n, 10), ok
}

// formatQuality reads a Q-value: hundredths plus 1, or thousandths plus 100 (8.4.2.3).
func formatQuality(q uint64) string {
	v := (float64(q) - 1) / 100
	if q > 100 {
		v = (float64(q) - 100) / 1000
	}
	return strconv.FormatFloat(v, 'f', -1, 64)
}

// FormatVersion writes a Version-value: three bits of major version and four
// of minor, where 15 means that there is none (8.4.2.3).
func FormatVersion(v byte) string {
	major, minor := v>>4&7, v&15
	if minor == 15 {
		return strconv.Itoa(int(major))
	}
	return fmt.Sprintf("%d.%d", major, minor)
}
