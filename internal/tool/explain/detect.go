package explain

import (
	"bytes"
	"errors"
	"fmt"
	"slices"

	"github.com/pushd/pushd/internal/codec/rp"
	"github.com/pushd/pushd/internal/codec/wbxml"
	"github.com/pushd/pushd/sms"
)

// startPrefixed is a TPDU behind its SMSC's address, as modems write it. The
// other starts are the kinds of layer.
const (
	startPrefixed = "smsc-tpdu"
	startBare     = "bare-tpdu"
)

// confidence is how well octets suit a layer.
type confidence int

const (
	unlike    confidence = iota
	resembles            // it starts right, and then breaks
	plausible            // it parses, but any other layer that does is likelier
	parses
	confirmed // it parses, and has marks that chance would not give it
)

type candidate struct {
	start, name string
	confidence  func([]byte) confidence
}

var candidates = []candidate{
	{KindSMPP, "an SMPP PDU", smppConfidence},
	{KindRP, "an RP message", rpConfidence},
	{startPrefixed, "a TPDU behind an SMSC address", func(b []byte) confidence { return tpduConfidence(b, true) }},
	{startBare, "a TPDU", func(b []byte) confidence { return tpduConfidence(b, false) }},
	{KindUDH, "user data with a header", udhConfidence},
	{KindWSP, "a WSP push", wspConfidence},
	{KindMMS, "an MMS PDU", mmsConfidence},
	{KindWBXML, "an SI, an SL or a provisioning document", wbxmlConfidence},
}

// candidatesFor returns those that a person's choice of layer leaves.
func candidatesFor(layer string) ([]candidate, error) {
	chosen := slices.DeleteFunc(slices.Clone(candidates), func(c candidate) bool {
		return layer != "" && layer != c.start && layer != kindOf(c.start)
	})
	if len(chosen) == 0 {
		return nil, fmt.Errorf("%.24q is not a layer; there are smpp, rp, tpdu, smsc-tpdu, bare-tpdu, udh, wsp, mms and wbxml", layer)
	}
	return chosen, nil
}

func kindOf(start string) string {
	if start == startPrefixed || start == startBare {
		return KindTPDU
	}
	return start
}

// best returns the candidates that suit pdu most.
func best(pdu []byte, among []candidate) (winners []candidate, top confidence) {
	for _, c := range among {
		switch got := c.confidence(pdu); {
		case got > top:
			winners, top = []candidate{c}, got
		case got == top:
			winners = append(winners, c)
		}
	}
	return winners, top
}

func detect(pdu []byte, among []candidate) (string, error) {
	winners, top := best(pdu, among)
	if len(winners) == 1 {
		return winners[0].start, nil
	}
	if top == unlike && len(among) == len(candidates) {
		return "", errors.New(octetCount(len(pdu)) + " starting " + spaced(pdu[:min(len(pdu), 6)]) +
			" look like no MMS PDU, WSP push, user data, TPDU, RP message or submit_sm; name the layer (--layer) to see where reading stops")
	}
	var readings []string
	for _, c := range winners {
		readings = append(readings, fmt.Sprintf("%s (--layer %s)", c.name, c.start))
	}
	return "", errors.New("the octets are ambiguous: they read equally well as " + inWords(readings, "or"))
}

// chooseSplit decides whether line breaks end PDUs or only wrap one. It takes
// the finest split in which nothing is broken, or else the one that has the
// most PDUs to be sure of, less those that are nothing.
func chooseSplit(splits [][][]byte, among []candidate) [][]byte {
	chosen, top := splits[len(splits)-1], 1
	if len(splits) == 1 {
		return chosen
	}
	for _, pdus := range splits {
		if len(pdus) > maxPDUs {
			continue
		}
		var units []unit
		score := 0
		for _, pdu := range pdus {
			if payload, ok := packetPayload(pdu); ok {
				pdu = payload
			}
			switch winners, got := best(pdu, among); {
			case got >= parses:
				units, score = append(units, unit{winners[0].start, pdu}), score+1
			case got == plausible && (len(units) == 0 || units[0].start == KindRP):
				units = append(units, unit{KindRP, pdu}) // among other layers, it is the end of a wrapped PDU
			case got == unlike, got == plausible:
				score--
			}
		}
		if len(units) == len(pdus) && explain(units).Problem == nil {
			return pdus
		}
		if score > top || score == top && len(units) > 1 {
			chosen, top = pdus, score
		}
	}
	return chosen
}

func smppConfidence(b []byte) confidence {
	if len(b) < 8 || b[0] != 0 || b[1] > 1 || bigEndian(b[:4]) < smppHeaderSize || smppCommand(bigEndian(b[4:8])) == "" {
		return unlike
	}
	if bigEndian(b[:4]) > uint64(len(b)) {
		return parses // eight such octets are no accident
	}
	return confirmed
}

func tpduConfidence(b []byte, prefixed bool) confidence {
	if prefixed && len(b) > 1 && b[0] > 0 && b[1]&0x80 == 0 {
		return unlike // every type of address has its top bit set
	}
	return readTPDU(b, prefixed).tpduConfidence()
}

func (s *segment) tpduConfidence() confidence {
	whole := s.carrier.problem == nil
	switch {
	case s.isReport && s.odd:
		return unlike // without a date, too much would pass for one
	case s.hasHeader && udhConfidence(s.carrier.inner) >= parses:
		return confirmed
	case whole && !s.odd:
		return parses
	case whole, !s.odd && s.parties != "":
		return resembles
	}
	return unlike
}

// rpConfidence asks more than the parser does, since nearly any two octets start
// an RP message, and RP-DATA starts as an SMS-SUBMIT or a WSP push may.
func rpConfidence(b []byte) confidence {
	m, readErr := rp.Parse(b)
	if len(b) == 0 || b[0] != byte(m.Type) {
		return unlike
	}
	written, writeErr := m.AppendBinary(nil)
	exact := readErr == nil && writeErr == nil && bytes.Equal(written, b)
	carried := parses
	if unreadTPDU(m) == "" {
		carried = readTPDU(m.TPDU, false).tpduConfidence()
	}
	switch {
	case carried == confirmed:
		return confirmed
	case exact && carried == parses && len(m.Diagnostic) <= 1:
		return plausible
	}
	return unlike
}

func udhConfidence(b []byte) confidence {
	data, err := sms.ParseUserData(b)
	_, addressed := data.Header.Ports()
	_, isPart := data.Header.Concat()
	switch {
	case err == nil && (addressed || isPart):
		return confirmed
	case addressed, isPart, len(b) > 2 && b[0] >= 5 && slices.Contains([]string{"\x05\x04", "\x00\x03", "\x08\x04"}, string(b[1:3])):
		return resembles
	}
	return unlike
}

func wspConfidence(b []byte) confidence {
	if len(b) < 3 || b[1] != pduTypePush {
		return unlike
	}
	n, push := readWSP(b)
	switch {
	case n.problem != nil:
		return resembles
	case mmsConfidence(push.Body) != unlike, wbxmlConfidence(push.Body) != unlike, push.AppID.String() != "none":
		return confirmed
	}
	return parses
}

// mmsConfidence needs only the type, which must come first (OMA-MMS-ENC 7).
func mmsConfidence(b []byte) confidence {
	if len(b) < 2 || b[0] != 0x8C || b[1] < 0x80 {
		return unlike
	}
	return confirmed
}

// languageOf goes by the public id, or else by which language can read the document.
func languageOf(b []byte) *wbxml.Language {
	if language := wbxml.ForDocument(b); language != nil {
		return language
	}
	for _, language := range []*wbxml.Language{wbxml.SL, wbxml.SI, wbxml.Provisioning} {
		if _, err := language.Decode(b); err == nil {
			return language
		}
	}
	return wbxml.SI
}

func wbxmlConfidence(b []byte) confidence {
	switch _, spans, err := languageOf(b).Dissect(b); {
	case err == nil && spans[len(spans)-1].Offset+spans[len(spans)-1].Length == len(b):
		return confirmed
	case len(spans) > 2 && wbxml.ForDocument(b) != nil && b[0] > 0 && b[2] == 0x6A, err == nil:
		return resembles
	}
	return unlike
}
