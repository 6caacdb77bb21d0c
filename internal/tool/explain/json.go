package explain

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strings"
	"unicode/utf8"

	"github.com/pushd/pushd/internal/tool/paste"
)

// jsonStart tells an object from an array of C, which also starts with a brace.
var jsonStart = regexp.MustCompile(`^\s*(?:\[\s*)?\{\s*(?:["“”'}]|[a-z_]+\s*:|$)`)

// aside is a line that people put around JSON: a comment, or a fence of Markdown.
var aside = regexp.MustCompile("(?m)^[ \t]*(?://|#|```).*$")

// jsonText keeps the lines' numbers.
func jsonText(input []byte) (string, bool) {
	text, isText := paste.Text(input)
	return aside.ReplaceAllString(text, ""), isText
}

// IsJSON reports whether input is meant as JSON rather than as a PDU.
func IsJSON(input []byte) bool {
	text, isText := jsonText(input)
	return isText && jsonStart.MatchString(text)
}

// FromJSON reads a report as decode prints it, and applies its edits: see [applyEdits].
func FromJSON(input []byte) (Report, error) {
	text, _ := jsonText(input)
	if !utf8.Valid(input) && !strings.ContainsRune(string(input), 0) {
		return Report{}, errors.New("the JSON is in an unknown code page; save it as UTF-8")
	}
	decoder := json.NewDecoder(strings.NewReader(text))
	decoder.DisallowUnknownFields()
	var doc Report
	err := decoder.Decode(&doc)
	if e, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
		if e.Field == "" {
			return Report{}, errors.New("the JSON should be one object, as decode --json prints")
		}
		return Report{}, fmt.Errorf("the JSON, line %d: %s wants %v, not %s", lineAt(text, e.Offset), e.Field, e.Type.Kind(), e.Value)
	}
	if e, ok := errors.AsType[*json.SyntaxError](err); ok {
		return Report{}, fmt.Errorf("the JSON, line %d: %w", lineAt(text, e.Offset), err)
	}
	if err != nil {
		return Report{}, fmt.Errorf("the JSON is not what decode --json prints: %s", strings.TrimPrefix(err.Error(), "json: "))
	}
	if _, err := decoder.Token(); !errors.Is(err, io.EOF) {
		return Report{}, fmt.Errorf("the JSON, line %d: something follows the report", lineAt(text, decoder.InputOffset()))
	}
	return applyEdits(doc)
}

func lineAt(text string, offset int64) int {
	return 1 + strings.Count(text[:min(int(offset), len(text))], "\n")
}
