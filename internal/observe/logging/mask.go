package logging

import (
	"fmt"
	"log/slog"
	"regexp"
	"slices"
	"strings"
)

// namesDeployment reports whether a key's value comes from the build or the
// settings. Those can look like a number or a URL, and are needed whole.
func namesDeployment(key string) bool {
	return slices.Contains([]string{"version", "nats", "http", "smsc", "addr", "host", "server"}, key)
}

func (m *masker) attrs(attrs []slog.Attr) []slog.Attr {
	masked := make([]slog.Attr, len(attrs))
	for i, attr := range attrs {
		masked[i] = m.attr(attr)
	}
	return masked
}

func (m *masker) attr(attr slog.Attr) slog.Attr {
	value := attr.Value.Resolve()
	switch kind := value.Kind(); {
	case kind == slog.KindGroup:
		return slog.GroupAttrs(attr.Key, m.attrs(value.Group())...)
	case kind != slog.KindString && kind != slog.KindAny, namesDeployment(attr.Key):
		return slog.Attr{Key: attr.Key, Value: value}
	}
	switch v := value.Any().(type) {
	case Verbatim:
		return slog.String(attr.Key, hideMAC(string(v)))
	case Count:
		return slog.Int(attr.Key, int(v))
	case []byte:
		return slog.String(attr.Key, "[octets]")
	default:
		return slog.String(attr.Key, maskText(m.hideSecrets(fmt.Sprint(v))))
	}
}

// signature matches, in the hex of a traced PDU, the WSP parameters SEC and MAC of a
// provisioning document. They are in its first segment, whose start a receipt may quote.
var signature = regexp.MustCompile(`(918[0-3]92)((?:3[0-9]|[46][1-6]){1,40})`)

// hideMAC writes asterisks for a MAC, from which a short PIN can be worked out. The
// PDU keeps its length, so that it can still be decoded.
func hideMAC(text string) string {
	return signature.ReplaceAllStringFunc(text, func(match string) string {
		parts := signature.FindStringSubmatch(match)
		return parts[1] + strings.Repeat("2a", len(parts[2])/2)
	})
}

// private is what a text may quote, in the order of removal.
var private = []struct {
	pattern *regexp.Regexp
	with    string
}{
	// The NATS server quotes what a client sent when it cannot parse it.
	{regexp.MustCompile(`(?s)(proto=|process\w+ (?:Parse Error|Bad or Missing[\w ]*|Header Size[\w ]*): ).*`), "${1}[octets]"},
	{regexp.MustCompile(`"(?:[^"\\]|\\.)*\\x(?:[^"\\]|\\.)*"|\b[[:xdigit:]]{32,}\b`), "[octets]"},
	{regexp.MustCompile(`\b[A-Za-z][A-Za-z0-9+]*://[^\s"]+`), "[url]"},
	// These subjects go on with numbers and ids.
	{regexp.MustCompile(`\b(push\.status|pushd\.(?:track|cancelled|failed))\.[^\s"']+`), "$1.*"},
	{regexp.MustCompile(`(?i)[[:xdigit:].:]+(/TYPE=IPv[46])`), "*$1"},
}

// digits matches an SMPP status and a date first, so that they stay whole.
var digits = regexp.MustCompile(`(\b0x[[:xdigit:]]{8}\b|\b\d{4}-\d\d-\d\d(?:T|\b))|\+\d(?:[-. ()]{0,2}\d){5,}|\d(?:-?\d){6,}`)

func maskText(text string) string {
	for _, p := range private {
		text = p.pattern.ReplaceAllString(text, p.with)
	}
	return digits.ReplaceAllStringFunc(text, func(match string) string {
		if digits.FindStringSubmatch(match)[1] != "" {
			return match
		}
		return "***" + match[len(match)-2:]
	})
}
