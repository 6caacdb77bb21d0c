package explain

import (
	"bytes"
	"encoding/hex"
	"errors"
	"fmt"
	"slices"
	"strconv"
)

// applyEdits takes a report that has been through JSON and a person's hands, and
// returns the report of the octets that it now describes. Lengths and segments
// follow the edits. An edit that cannot be honoured is an error.
func applyEdits(doc Report) (Report, error) {
	original, err := reread(doc)
	if err != nil {
		return Report{}, err
	}
	e := &editing{layers: doc.Layers}
	var units []unit
	for _, m := range original.messages {
		more, err := e.message(m)
		if err != nil {
			return Report{}, err
		}
		units = append(units, more...)
	}
	r := explain(units)
	if p := r.Problem; p != nil && original.Problem == nil {
		return Report{}, fmt.Errorf("the edit breaks the %s at offset %d: %s", r.Layers[p.Layer].Title, p.Offset, p.Reason)
	}
	r.edited = e.kinds
	r.objectToStaleMACs(original)
	return r, nil
}

// reread explains doc's octets again, which shows what has been changed since.
func reread(doc Report) (Report, error) {
	if len(doc.Layers) == 0 {
		return Report{}, errors.New("the JSON has no layers; it should be what decode --json prints")
	}
	errOctets := errors.New("octets were edited, or a layer added or removed; edit the fields' values, or decode the new octets first")
	if checksum(doc.Layers) != doc.Checksum {
		return Report{}, errOctets
	}
	var units []unit
	for _, l := range doc.Layers {
		if l.ReadAs == "" {
			continue
		}
		pdu, err := hex.DecodeString(l.Octets)
		if err != nil || len(units) == maxPDUs || !slices.ContainsFunc(candidates, func(c candidate) bool { return c.start == l.ReadAs }) {
			return Report{}, errOctets
		}
		units = append(units, unit{l.ReadAs, pdu})
	}
	r := explain(units)
	if r.Checksum != doc.Checksum {
		return Report{}, errOctets
	}
	for _, text := range slices.Concat(doc.Notes, doc.Objections) {
		if !slices.Contains(r.Notes, text) && !slices.Contains(r.Objections, text) {
			return Report{}, fmt.Errorf("%.40q: notes and objections follow from the octets, and cannot be edited", text)
		}
	}
	return r, nil
}

type editing struct {
	layers []Layer  // as edited
	kinds  []string // of those that differ
}

// message works from the content outwards.
func (e *editing) message(m *message) (units []unit, err error) {
	var payload []byte
	for _, n := range present(m.content, m.push) {
		if n == m.push {
			e.followContentLength(n, payload)
		}
		if payload, err = e.layer(n, payload); err != nil {
			return nil, err
		}
	}
	if len(m.segments) == 0 {
		return []unit{{m.nodes()[0].ReadAs, payload}}, nil
	}
	for _, s := range m.segments {
		var octets []byte
		for _, n := range present(s.userData, s.carrier, s.relay) {
			if octets, err = e.layer(n, octets); err != nil {
				return nil, err
			}
		}
		units = append(units, unit{s.layer, octets})
	}
	if payload == nil || bytes.Equal(payload, m.payload) {
		return units, nil
	}
	return m.resegment(units, payload)
}

// followContentLength keeps a Content-Length right if it was, and was not edited.
func (e *editing) followContentLength(push *node, body []byte) {
	l := &e.layers[push.index]
	i := slices.IndexFunc(l.Fields, func(f Field) bool { return f.Name == contentLength && slices.Contains(push.Fields, f) })
	if i >= 0 && body != nil && l.Fields[i].Value == strconv.Itoa(len(push.inner)) {
		l.Fields = slices.Clone(l.Fields)
		l.Fields[i].Value = strconv.Itoa(len(body))
	}
}

// layer returns n's octets as edited. inner, unless nil, is what it now carries.
func (e *editing) layer(n *node, inner []byte) (octets []byte, err error) {
	doc := e.layers[n.index]
	defer func() {
		if err != nil {
			err = fmt.Errorf("layer %d, %s: %w", n.index+1, n.Title, err)
		}
	}()
	if inner == nil {
		inner = n.inner
	}
	fieldsDiffer := !slices.EqualFunc(doc.Fields, n.Fields, func(a, b Field) bool {
		return a.Value == b.Value && a.place() == b.place() && (a.Meaning == "" || a.Meaning == b.Meaning)
	})
	if fieldsDiffer || doc.XML != n.XML {
		e.kinds = appendOnce(e.kinds, n.Kind)
	}
	switch {
	case doc.Kind != n.Kind || doc.Title != "" && doc.Title != n.Title:
		return nil, errors.New("its kind and title follow from the octets, and cannot be edited")
	case doc.XML != n.XML && n.compile == nil:
		return nil, errors.New("it has no XML to edit")
	case doc.XML != n.XML && fieldsDiffer:
		return nil, errors.New("edit either its XML or its fields, not both")
	case doc.XML != n.XML:
		return n.compile(doc.XML)
	case !fieldsDiffer && bytes.Equal(inner, n.inner):
		return n.octets, nil
	case n.problem != nil && n.Kind != KindMMS:
		return nil, errors.New("it is broken or incomplete, and cannot be edited")
	}
	if octets, err = n.rewrite(doc.Fields); err != nil || n.seal == nil {
		return octets, err
	}
	return n.seal(octets, inner)
}
