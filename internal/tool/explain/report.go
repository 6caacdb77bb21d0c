// Package explain takes a push apart, from whichever layer it is given, and says
// what each octet means. It also puts one together again, edited or not.
//
// Text in a report is the sender's: escape it before showing it.
package explain

import (
	"fmt"
	"slices"
	"strings"
)

// The kinds of layer, from the outside in.
const (
	KindSMPP  = "smpp"
	KindRP    = "rp"
	KindTPDU  = "tpdu"
	KindUDH   = "udh"
	KindWSP   = "wsp"
	KindMMS   = "mms"
	KindWBXML = "wbxml"
	KindData  = "data" // content of any other type
)

// Report is all that could be read. Each message has its segments in the order
// given, and then the layers that they carry.
type Report struct {
	Form string `json:"form,omitempty"` // how the input was written
	// Checksum covers every layer's octets, so that an edit to them is noticed.
	Checksum   string   `json:"checksum"`
	Layers     []Layer  `json:"layers"`
	Objections []string `json:"objections"` // each names the handset
	Notes      []string `json:"notes"`
	Incomplete bool     `json:"incomplete,omitempty"` // segments are missing
	Problem    *Problem `json:"problem,omitempty"`    // the first; nil unless broken

	messages []*message
	edited   []string // the kinds of layer that applyEdits found changed
}

// Layer is one PDU, whose octets include those of the layers within it.
type Layer struct {
	Kind  string `json:"kind"`
	Title string `json:"title"`
	// ReadAs is set on a PDU that was given, and not found inside another.
	ReadAs string  `json:"read_as,omitempty"`
	Octets string  `json:"octets"` // hex
	Fields []Field `json:"fields"`
	XML    string  `json:"xml,omitempty"`
}

// Field is a run of its layer's octets. A deeper field belongs to the one before
// it, and in a TPDU or user data lies within it.
type Field struct {
	Offset int    `json:"offset"`
	Length int    `json:"length"`
	Depth  int    `json:"depth"`
	Name   string `json:"name"`
	Value  string `json:"value"`
	// Meaning explains a value that is only a number.
	Meaning string `json:"meaning,omitempty"`
}

// Problem points at the octet where reading stopped.
type Problem struct {
	Layer  int    `json:"layer"` // an index into Layers
	Offset int    `json:"offset"`
	Reason string `json:"reason"`
}

func (r *Report) note(text string)   { r.Notes = appendOnce(r.Notes, text) }
func (r *Report) object(text string) { r.Objections = appendOnce(r.Objections, text) }

func appendOnce(list []string, text string) []string {
	if slices.Contains(list, text) {
		return list
	}
	return append(list, text)
}

func octetCount(n int) string {
	if n == 1 {
		return "1 octet"
	}
	return fmt.Sprintf("%d octets", n)
}

// inWords joins items as a sentence does.
func inWords(items []string, conjunction string) string {
	last := len(items) - 1
	if last < 1 {
		return strings.Join(items, "")
	}
	return strings.Join(items[:last], ", ") + " " + conjunction + " " + items[last]
}
