package explain

import (
	"cmp"
	"encoding/hex"
	"fmt"
	"hash/crc32"
	"strings"

	"github.com/pushd/pushd/internal/tool/paste"
	"github.com/pushd/pushd/smpp"
)

const (
	maxPDUs   = 1024 // in one report
	maxFields = 1024 // in an SMPP PDU or a WSP push
)

// Input is something pasted, and what to call it in an error.
type Input struct {
	Name string
	Data []byte
}

// unit is an outermost PDU, and the layer to read it as.
type unit struct {
	start string
	pdu   []byte
}

// Pasted explains whatever people paste. With layer "" it finds the layer. The
// error is for input that is unreadable or ambiguous; a broken PDU has a Problem.
func Pasted(input []byte, layer string) (Report, error) {
	return Several([]Input{{Data: input}}, layer)
}

// Several is Pasted for segments that come apart, as in a file each.
func Several(inputs []Input, layer string) (Report, error) {
	among, err := candidatesFor(layer)
	if err != nil {
		return Report{}, err
	}
	var units []unit
	var forms []string
	for _, input := range inputs {
		found, form, err := unitsOf(input.Data, among)
		if err != nil && input.Name != "" {
			err = fmt.Errorf("%s: %w", input.Name, err)
		}
		if err != nil {
			return Report{}, err
		}
		if units, forms = append(units, found...), appendOnce(forms, form); len(units) > maxPDUs {
			return Report{}, fmt.Errorf("there are more than %d PDUs", maxPDUs)
		}
	}
	r := explain(units)
	r.Form = strings.Join(forms, ", ")
	return r, nil
}

func unitsOf(input []byte, among []candidate) (units []unit, form string, err error) {
	pasted, err := paste.Read(input)
	if err != nil {
		return nil, "", err
	}
	if pasted.Form == paste.FormModem && len(among) == len(candidates) {
		among, _ = candidatesFor(KindTPDU)
	}
	pdus := chooseSplit(pasted.Splits, among)
	form = pasted.Form
	for i, pdu := range pdus {
		if payload, ok := packetPayload(pdu); ok {
			if form, pdu = pasted.Form+" of IP packets", payload; len(pdu) == 0 {
				continue
			}
		}
		start, err := detect(pdu, among)
		if err != nil && len(pdus) > 1 {
			err = fmt.Errorf("PDU %d of %d: %w", i+1, len(pdus), err)
		}
		if err != nil {
			return nil, "", fmt.Errorf("read as %s, %w", form, err)
		}
		if start != KindSMPP {
			units = append(units, unit{start, pdu})
			continue
		}
		for _, pdu := range splitSMPP(pdu) {
			units = append(units, unit{start, pdu})
		}
	}
	if len(units) == 0 {
		return nil, "", fmt.Errorf("the %s holds no payload", form)
	}
	return units, form, nil
}

// Submits explains the submit_sm of a push. They are numbered from 1.
func Submits(messages []*smpp.Message) Report {
	var units []unit
	for i, m := range messages {
		pdu, err := frameSMPP(submitHeader(i+1), m)
		if err != nil {
			r := explain(append(units, unit{KindSMPP, submitHeader(i + 1)}))
			r.Problem.Reason = err.Error()
			return r
		}
		units = append(units, unit{KindSMPP, pdu})
	}
	return explain(units)
}

// Content explains a push's body alone. The type "" is MMS.
func Content(contentType string, body []byte) Report {
	media, _, _ := strings.Cut(cmp.Or(contentType, mediaMMS), ";")
	media = strings.ToLower(strings.TrimSpace(media))
	m := &message{mediaType: media, contentType: contentType, content: readContent(media, body)}
	return report([]*message{m})
}

func explain(units []unit) Report {
	var messages []*message
	for _, u := range units {
		m := new(message)
		switch u.start {
		case KindMMS:
			m.mediaType, m.content = mediaMMS, readMMS(u.pdu)
		case KindWBXML:
			language := languageOf(u.pdu)
			m.mediaType, m.content = language.BinaryType, readWBXML(language, u.pdu)
		case KindWSP:
			m.readPush(u.pdu)
		default:
			messages = gather(messages, readSegment(u))
			continue
		}
		m.nodes()[0].ReadAs = u.start
		messages = append(messages, m)
	}
	for _, m := range messages {
		m.join()
	}
	return report(messages)
}

func report(messages []*message) Report {
	r := Report{Layers: []Layer{}, Objections: []string{}, Notes: []string{}, messages: messages}
	for _, m := range messages {
		for _, n := range m.nodes() {
			n.index, n.Octets = len(r.Layers), hex.EncodeToString(n.octets)
			r.Layers = append(r.Layers, n.Layer)
			// Where segments are missing, what they would have completed is not broken.
			if cut := len(m.missing) > 0 && (n == m.push || n == m.content); n.problem != nil && r.Problem == nil && !cut {
				r.Problem = &Problem{n.index, n.problem.Offset, n.problem.Reason}
			}
		}
		r.judge(m)
	}
	r.Checksum = checksum(r.Layers)
	return r
}

func checksum(layers []Layer) string {
	sum := crc32.NewIEEE()
	for _, l := range layers {
		fmt.Fprintln(sum, l.ReadAs, strings.ToLower(l.Octets))
	}
	return fmt.Sprintf("%08x", sum.Sum32())
}
