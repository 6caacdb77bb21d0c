package ctl

import (
	"encoding/hex"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/pushd/pushd/internal/tool/explain"
)

const (
	rowOctets   = 8
	octetsWidth = 3*rowOctets + 1 // with room for an ellipsis
	maxName     = 32
	maxValue    = 400
)

// octetsNote is how mms.Dissect keeps an unusual encoding, which the column of octets shows too.
var octetsNote = regexp.MustCompile(` \(octets [0-9A-F]+\)$`)

// reportLines lays a report out for a person. The printer escapes the lines.
func reportLines(r explain.Report, full bool) (lines []string) {
	for i, layer := range r.Layers {
		var problem *explain.Problem
		if r.Problem != nil && r.Problem.Layer == i {
			problem = r.Problem
		}
		if i > 0 {
			lines = append(lines, "")
		}
		lines = append(lines, layerLines(layer, problem, full)...)
	}
	for _, list := range []struct {
		title string
		items []string
	}{{"Handsets would object", r.Objections}, {"Notes", r.Notes}} {
		if len(list.items) > 0 {
			lines = append(lines, "", list.title)
		}
		for _, item := range list.items {
			lines = append(lines, "  - "+item)
		}
	}
	return lines
}

func layerLines(layer explain.Layer, problem *explain.Problem, full bool) []string {
	octets, _ := hex.DecodeString(layer.Octets)
	lines := []string{layer.Title + ", " + count(len(octets), "octet")}
	width := 0
	for _, f := range layer.Fields {
		width = max(width, min(2*f.Depth+utf8.RuneCountInString(f.Name), maxName))
	}
	for i, f := range layer.Fields {
		own := octets[f.Offset:][:f.Length]
		if next := layer.Fields[min(i+1, len(layer.Fields)-1)]; next.Offset > f.Offset && next.Offset < f.Offset+f.Length {
			own = own[:next.Offset-f.Offset] // its parts show the rest
		}
		text := fmt.Sprintf("%-*s  %s", width, strings.Repeat("  ", f.Depth)+f.Name, valueText(f, full))
		if i > 0 && f.Depth > 0 && f.Offset == layer.Fields[i-1].Offset {
			lines = append(lines, fmt.Sprintf("%6s  %-*s  %s", "", octetsWidth, "", text))
			continue
		}
		lines = append(lines, octetRows(f.Offset, own, text, full)...)
	}
	if problem != nil {
		lines = append(lines, problemLines(octets, problem)...)
	}
	if layer.XML != "" {
		lines = append(lines, "")
		for line := range strings.Lines(layer.XML) {
			lines = append(lines, "  "+strings.TrimSuffix(line, "\n"))
		}
	}
	for i := range lines {
		lines[i] = strings.TrimRight(lines[i], " ")
	}
	return lines
}

func valueText(f explain.Field, full bool) string {
	value := f.Value
	if !full {
		value = octetsNote.ReplaceAllString(value, "")
	}
	if runes := []rune(value); len(runes) > maxValue && !full {
		value = string(runes[:maxValue]) + "… (--full shows it all)"
	}
	if strings.TrimSpace(value) != value {
		value = `"` + value + `"`
	}
	if f.Meaning != "" {
		value = strings.TrimPrefix(value+" ("+f.Meaning+")", " ")
	}
	return value
}

// octetRows shows a field's first octets, or with full all of them.
func octetRows(offset int, octets []byte, text string, full bool) []string {
	first := fmt.Sprintf("% X", octets[:min(len(octets), rowOctets)])
	if len(octets) > rowOctets && !full {
		first += " …"
	}
	rows := []string{fmt.Sprintf("%6d  %-*s  %s", offset, octetsWidth, first, text)}
	if full && len(octets) > rowOctets {
		for row := range slices.Chunk(octets[rowOctets:], rowOctets) {
			offset += rowOctets
			rows = append(rows, fmt.Sprintf("%6d  % X", offset, row))
		}
	}
	return rows
}

// problemLines points at the octet, among its neighbours.
func problemLines(octets []byte, p *explain.Problem) []string {
	from := max(p.Offset-rowOctets/2, 0)
	return []string{
		"",
		fmt.Sprintf("%6d  % X", from, octets[from:min(from+2*rowOctets, len(octets))]),
		fmt.Sprintf("%*s^^ offset %d: %s", 8+3*(p.Offset-from), "", p.Offset, p.Reason),
	}
}
