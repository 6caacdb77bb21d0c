package explain

import (
	"bytes"
	"slices"

	"github.com/pushd/pushd/internal/codec/wbxml"
)

// mac returns the signature of a provisioning document's push, or "".
func (m *message) mac() string {
	mac, _ := m.envelope.ContentType.Param("mac") // which is "" where there is none
	return mac
}

func (r *Report) judgeSignature(m *message) {
	_, hasMethod := m.envelope.ContentType.Param("sec")
	if m.mediaType == wbxml.Provisioning.BinaryType && !hasMethod {
		r.note("The document is not signed, and many handsets drop those.")
	}
}

// objectToStaleMACs finds a signed document that was edited, and kept its MAC.
func (r *Report) objectToStaleMACs(original Report) {
	for _, m := range r.messages {
		isStale := func(old *message) bool {
			return old.mac() == m.mac() && !bytes.Equal(old.envelope.Body, m.envelope.Body)
		}
		if m.mac() != "" && slices.ContainsFunc(original.messages, isStale) {
			r.object("the MAC is that of the document before the edit, so a handset will drop it; encode with --layer pdu, and sign that file")
		}
	}
}
