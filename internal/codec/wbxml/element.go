package wbxml

import (
	"encoding/xml"
	"fmt"
	"strings"
)

// Element is a part of a document. No language mixes text with elements.
type Element struct {
	Name       string
	Attributes []Attribute
	Text       string
	Children   []*Element

	line int // in the XML that it was read from, if any
}

// Attribute is a name and its value. A date is in RFC 3339.
type Attribute struct{ Name, Value string }

// Attribute returns an attribute's value, or "".
func (e *Element) Attribute(name string) string {
	for _, a := range e.Attributes {
		if a.Name == name {
			return a.Value
		}
	}
	return ""
}

func (e *Element) fault(problem string) error {
	if e.line == 0 {
		return fmt.Errorf("<%.32s> %s", e.Name, problem)
	}
	return fmt.Errorf("line %d: <%.32s> %s", e.line, e.Name, problem)
}

// XML writes a document in UTF-8, an element to a line.
func (l *Language) XML(root *Element) string {
	var out strings.Builder
	fmt.Fprintf(&out, "%s<!DOCTYPE %s PUBLIC %q %q>\n", xml.Header, l.tags[0].name, l.publicName, l.systemID)
	root.writeXML(&out, "")
	return out.String()
}

func (e *Element) writeXML(out *strings.Builder, indent string) {
	out.WriteString(indent + "<" + e.Name)
	for _, a := range e.Attributes {
		fmt.Fprintf(out, ` %s="%s"`, a.Name, escape(a.Value))
	}
	if e.Text == "" && len(e.Children) == 0 {
		out.WriteString("/>\n")
		return
	}
	out.WriteString(">" + escape(e.Text))
	if len(e.Children) > 0 {
		out.WriteString("\n")
		for _, child := range e.Children {
			child.writeXML(out, indent+"  ")
		}
		out.WriteString(indent)
	}
	out.WriteString("</" + e.Name + ">\n")
}

func escape(text string) string {
	var out strings.Builder
	_ = xml.EscapeText(&out, []byte(text)) // a Builder cannot fail
	return out.String()
}
