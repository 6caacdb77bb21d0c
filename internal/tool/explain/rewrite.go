package explain

import (
	"errors"
	"fmt"
	"slices"
)

// wspFixedFields counts the fields of a push that come before its headers.
const wspFixedFields = 4

// place is what tells a field from the others, whatever its value.
func (f Field) place() Field {
	return Field{Offset: f.Offset, Length: f.Length, Depth: f.Depth, Name: f.Name}
}

// rewrite returns the octets of fields, which are n's own as edited. Those that
// were not touched keep their octets.
func (n *node) rewrite(fields []Field) ([]byte, error) {
	if err := n.checkArrangement(fields); err != nil {
		return nil, err
	}
	known, nested, end := map[Field]int{}, make([]bool, len(n.Fields)), 0
	for i, f := range n.Fields {
		known[f.place()], nested[i] = i, f.Offset < end
		end = max(end, f.Offset+f.Length)
	}
	out := []byte{} // nil would mean "unchanged" to the layer outside
	for _, f := range fields {
		i, ok := known[f.place()]
		var octets []byte
		var err error
		switch {
		case !ok && f.Depth != 0:
			err = errors.New("only headers, at depth 0, can be added")
		case !ok:
			octets, err = n.header(f.Name, f.Value)
		case nested[i]:
			// It changes octets that its parent, whose size is fixed, has just written.
			parent := i
			for nested[parent] {
				parent--
			}
			old := out[len(out)-(n.Fields[parent].Offset+n.Fields[parent].Length-f.Offset):][:f.Length]
			octets, err = n.rewriteField(i, f, old)
			copy(old, octets)
			octets = nil
		default:
			octets, err = n.rewriteField(i, f, n.octets[f.Offset:][:f.Length])
		}
		if err != nil {
			return nil, fmt.Errorf("%.40s: %w", f.Name, err)
		}
		out = append(out, octets...)
	}
	return append(out, n.octets[end:]...), nil
}

func (n *node) rewriteField(i int, f Field, old []byte) ([]byte, error) {
	switch was := n.Fields[i]; {
	case f.Meaning != "" && f.Meaning != was.Meaning:
		return nil, errors.New("its meaning follows from its value; edit that")
	case f.Value == was.Value:
		return old, nil
	case n.editors[i] == nil:
		return nil, errors.New("it follows from other fields, or has no encoder, and cannot be edited")
	}
	return n.editors[i](old, f.Value)
}

// checkArrangement lets only the headers of MMS and WSP be added, removed or moved.
func (n *node) checkArrangement(fields []Field) error {
	before, after := len(n.Fields), 0
	switch {
	case n.header != nil && n.Kind == KindWSP:
		before, after = wspFixedFields, min(len(n.inner), 1)
	case n.header != nil:
		before = 0
		if body := slices.IndexFunc(n.Fields, func(f Field) bool { return f.Depth > 0 }); body > 0 {
			after = len(n.Fields) - body + 1 // Content-Type is the last header
		}
	}
	same := func(a, b Field) bool { return a.place() == b.place() }
	if len(fields) < before+after || n.header == nil && len(fields) != before ||
		!slices.EqualFunc(fields[:before], n.Fields[:before], same) ||
		!slices.EqualFunc(fields[len(fields)-after:], n.Fields[len(n.Fields)-after:], same) {
		return errors.New("only MMS and WSP headers can be added, removed, renamed or moved, and none past the body")
	}
	for _, f := range fields[before : len(fields)-after] {
		i := slices.IndexFunc(n.Fields, func(was Field) bool { return was.Name == f.Name && (was.Offset == f.Offset || was.Length == f.Length) })
		if f.Length != 0 && i >= 0 && !slices.ContainsFunc(n.Fields, func(was Field) bool { return same(was, f) }) {
			return fmt.Errorf("%.40s: its offset, length and depth follow from the values, and cannot be edited", f.Name)
		}
	}
	return nil
}
