package pap

import (
	"encoding/xml"
	"errors"
	"io"
	"strings"
)

// maxPushID leaves room for the push-id in the bus's headers.
const maxPushID = 512

// control is the XML entity of a request. Exactly one of its elements is set.
type control struct {
	XMLName xml.Name     `xml:"pap"`
	Push    *pushMessage `xml:"push-message"`
	Cancel  *query       `xml:"cancel-message"`
	Status  *query       `xml:"statusquery-message"`
	CCQ     *ccqMessage  `xml:"ccq-message"`

	version version
}

// query names a push and some of its addresses.
type query struct {
	PushID    string    `xml:"push-id,attr"`
	Addresses []address `xml:"address"`
}

type pushMessage struct {
	query
	ReplacePushID string  `xml:"replace-push-id,attr"`
	DeliverBefore string  `xml:"deliver-before-timestamp,attr"`
	DeliverAfter  string  `xml:"deliver-after-timestamp,attr"`
	NotifyURL     string  `xml:"ppg-notify-requested-to,attr"`
	ProgressNotes string  `xml:"progress-notes-requested,attr"`
	Quality       quality `xml:"quality-of-service"`
}

type ccqMessage struct {
	QueryID string  `xml:"query-id,attr"`
	Address address `xml:"address"`
}

// parseControl reads UTF-8. Elements and attributes that it does not know are
// skipped, as vendors add their own.
func parseControl(text []byte) (control, *result) {
	var c control
	tokens := newScanner(text)
	decoder := xml.NewTokenDecoder(tokens)
	err := decoder.Decode(&c)
	if errors.Is(err, io.EOF) {
		err = errors.New("it has no pap element")
	}
	for err == nil { // what follows must be well-formed too
		_, err = decoder.Token()
	}
	var refusal *result
	if c.version, refusal = versionOf(tokens.doctype); refusal != nil {
		return c, refusal
	}
	if !errors.Is(err, io.EOF) {
		return c, fail(codeBadRequest, "the control entity: %v", err)
	}
	switch {
	case c.Push != nil:
		return c, c.Push.check()
	case c.Cancel != nil:
		return c, c.Cancel.check()
	case c.Status != nil:
		return c, c.Status.check()
	case c.CCQ != nil:
		return c, nil
	}
	return c, fail(codeBadRequest, "pap must hold a push-message, cancel-message, statusquery-message or ccq-message")
}

func (q *query) check() *result {
	switch {
	case strings.TrimSpace(q.PushID) == "":
		return fail(codeBadRequest, "there is no push-id")
	case len(q.PushID) > maxPushID:
		return fail(codeBadRequest, "the push-id is over %d octets", maxPushID)
	}
	return nil
}
