package explain

import (
	"errors"
	"fmt"
	"strconv"

	"github.com/pushd/pushd/mms"
	"github.com/pushd/pushd/sms"
	"github.com/pushd/pushd/wdp"
	"github.com/pushd/pushd/wsppush"
)

// judge adds what a handset would object to in m, and what else is worth knowing.
func (r *Report) judge(m *message) {
	if len(m.segments) > 0 {
		r.judgeSegments(m)
	}
	if len(m.missing) > 0 || m.damaged || m.content == nil || m.mediaType == "" {
		return
	}
	if m.push != nil {
		r.judgePush(m)
	}
	if m.content.Kind == KindMMS && !r.judgeMMS(m) || m.content.problem != nil {
		return
	}
	r.judgeSize(m)
}

func (r *Report) judgeSegments(m *message) {
	at := m.segments[0].place()
	if len(m.missing) > 0 {
		r.Incomplete = true
		r.note(missingNote(m, at))
	}
	if len(m.segments) > int(at.Total)-len(m.missing) {
		r.note(fmt.Sprintf("A segment of reference %d is given more than once.", at.Reference))
	}
	for _, other := range r.messages {
		if len(m.missing) > 0 && len(other.missing) > 0 && other.segments[0].place().Reference == at.Reference && other.segments[0].parties != m.segments[0].parties {
			r.object(fmt.Sprintf("Android joins segments only from one sender, and those of reference %d differ in their addresses", at.Reference))
		}
	}
	for _, s := range m.segments {
		ports, addressed := s.header.Ports()
		if s.userData != nil && s.sizeOnAir() > sms.MaxUserData && !s.unsplit {
			r.note(fmt.Sprintf("The user data is %d octets, and a short message holds %d.", s.sizeOnAir(), sms.MaxUserData))
		}
		switch isPush := m.push != nil || ports.Destination == wdp.PortPush; {
		case !isPush:
			if s.isText && !s.isReport {
				r.note("This is a text message, not a push.")
			}
			continue
		case !addressed && at.Total > 1:
			r.object(fmt.Sprintf("oFono drops a message unless every segment has the ports, and segment %d has none", s.place().Number))
		case !addressed:
			r.object("Android and Gammu see no push in a message without ports")
		case ports.Destination != wdp.PortPush:
			r.object(fmt.Sprintf("Android and Gammu take a push only on port %d, and this goes to %d", wdp.PortPush, ports.Destination))
		}
		if s.isText {
			r.object(fmt.Sprintf("Gammu sees no push in a message whose coding is text, as 0x%02X is; use 0x04 or 0xF5", s.coding))
		}
	}
}

func missingNote(m *message, at sms.Concat) string {
	var numbers []string
	for _, number := range m.missing {
		numbers = append(numbers, strconv.Itoa(number))
	}
	subject, verb := "Segment", "is"
	if len(numbers) > 1 {
		subject, verb = "Segments", "are"
	}
	effect := "the push is shown as far as the gap"
	if m.missing[0] == 1 {
		effect = "the rest cannot be read without the first"
	}
	return fmt.Sprintf("%s %s of %d %s missing (reference %d): %s.", subject, inWords(numbers, "and"), at.Total, verb, at.Reference, effect)
}

func (r *Report) judgePush(m *message) {
	r.judgeSignature(m)
	if id, _ := m.envelope.AppID.Number(); m.mediaType == mediaMMS && id != 4 {
		r.note(fmt.Sprintf("The application id is %s. Carriers send 4 (%s), and some handsets require it.", m.envelope.AppID, wsppush.AppIDMMS))
	}
	for _, f := range m.push.Fields {
		if size := len(m.envelope.Body); f.Name == contentLength && f.Value != strconv.Itoa(size) {
			r.note(fmt.Sprintf("Content-Length is %s, but the body has %s. Carriers send this too.", f.Value, octetCount(size)))
		}
	}
}

// judgeMMS reports whether the PDU is of a type that is pushed.
func (r *Report) judgeMMS(m *message) bool {
	summary, err := mms.Check(m.content.octets)
	if errors.Is(err, mms.ErrUnsupportedType) {
		if m.push != nil {
			r.note(fmt.Sprintf("%v is not pushed to handsets: it travels over HTTP.", summary.Type))
		}
		return false
	}
	if e, ok := errors.AsType[*mms.ParseError](err); ok {
		r.object(fmt.Sprintf("Android drops the PDU silently: %s: %s", e.Field, e.Reason))
	}
	for _, warning := range summary.Warnings.Strings() {
		r.object(warning)
	}
	return true
}

func (r *Report) judgeSize(m *message) {
	pdu, err := m.pushOctets(Options{})
	if err != nil {
		return
	}
	subject, room := "The push is", wdp.SMSCapacity(1, sms.Reference8)
	if m.push == nil {
		subject = "As a push it is"
	}
	over := len(pdu) - room
	if over <= 0 {
		r.note(fmt.Sprintf("%s %s, and fits one SMS with %d to spare.", subject, octetCount(len(pdu)), -over))
		return
	}
	text := fmt.Sprintf("%s %d octets: %s too long for one SMS, so it takes %d.", subject, len(pdu), octetCount(over), wdp.Push(pdu).SMSCount(sms.Reference8))
	if m.push != nil && m.mediaType == mediaMMS {
		if lean := (wsppush.Push{ContentType: wsppush.ContentTypeMMS, AppID: wsppush.AppIDMMS, Body: m.envelope.Body}).Append(nil); len(lean) <= room {
			text += " With the shortest WSP headers it would fit."
		}
	}
	r.note(text)
}
