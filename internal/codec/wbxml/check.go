package wbxml

import (
	"fmt"
	"slices"
	"strings"
	"unicode/utf8"
)

// check holds one element to the DTD.
func (t tag) check(e *Element) error {
	for i, a := range e.Attributes {
		switch {
		case !slices.Contains(t.attributes, a.Name):
			return e.fault(fmt.Sprintf("has no attribute %.32q", a.Name))
		case slices.ContainsFunc(e.Attributes[:i], func(b Attribute) bool { return b.Name == a.Name }):
			return e.fault("has " + a.Name + " twice")
		case !isText(a.Value) || strings.ContainsAny(a.Value, "\t\r\n"):
			return e.fault("has a control character, a line break or broken UTF-8 in " + a.Name)
		}
	}
	switch {
	case t.required != "" && e.Attribute(t.required) == "":
		return e.fault("needs " + t.required)
	case t.name == "indication" && e.Attribute("action") == "delete" && e.Attribute("si-id") == "":
		return e.fault("needs si-id, to say what to delete")
	case e.Text != "" && !t.hasText:
		return e.fault("cannot hold text")
	case !isText(e.Text):
		return e.fault("has a control character or broken UTF-8 in its text")
	}
	return t.checkChildren(e)
}

func (t tag) checkChildren(e *Element) error {
	rest := e.Children
	for _, allowed := range t.children {
		count := 0
		for len(rest) > 0 && rest[0].Name == allowed.name && count < allowed.most {
			rest, count = rest[1:], count+1
		}
		if count < allowed.least {
			return e.fault("must start with <" + allowed.name + ">")
		}
	}
	for _, other := range rest {
		if !slices.Contains(t.mixed, other.Name) {
			return other.fault("cannot come here in <" + t.name + ">")
		}
	}
	return nil
}

// isText is XML's Char production. It keeps out the NUL that ends a string.
func isText(s string) bool {
	return utf8.ValidString(s) && !strings.ContainsFunc(s, func(r rune) bool { return r < ' ' && !isSpace(r) || r == 0xFFFE || r == 0xFFFF })
}
