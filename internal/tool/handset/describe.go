package handset

import (
	"fmt"
	"strconv"
	"time"

	"github.com/pushd/pushd/internal/codec/wbxml"
	"github.com/pushd/pushd/mms"
	"github.com/pushd/pushd/wsppush"
)

// Field is one thing that a phone would show. Its value is the sender's text.
type Field struct {
	Name  string `json:"name"`
	Value string `json:"value"`
}

// Describe returns what kind of push arrived, and its main fields.
func (a *Arrival) Describe() (kind string, fields []Field) {
	add := func(name, value string) {
		if value != "" {
			fields = append(fields, Field{name, value})
		}
	}
	kind = a.Push.ContentType.MediaType()
	if a.Text != "" {
		kind = "Text message"
		describeText(a, add)
	} else if kind == wsppush.ContentTypeMMS.MediaType() {
		pdu, err := mms.Decode(a.Push.Body)
		if err != nil {
			add("Unreadable", err.Error())
		} else {
			kind = pdu.Type().String()
			describeMMS(pdu, add)
		}
	} else if language := wbxml.ForBinary(kind); language != nil {
		if root, err := language.Decode(a.Push.Body); err != nil {
			add("Unreadable", err.Error())
		} else if language == wbxml.Provisioning {
			kind = language.Name
			describeProvisioning(root, a.Push.ContentType, add)
		} else {
			kind = describeService(root, add)
		}
	} else {
		add("Application", a.Push.AppID.String())
		add("Size", fmt.Sprintf("%d octets", len(a.Push.Body)))
	}
	add("Segments", strconv.Itoa(a.Segments))
	return kind, fields
}

func describeService(e *wbxml.Element, add func(name, value string)) (kind string) {
	kind = "Service Loading"
	if e.Name != "sl" {
		if kind = "Service Indication"; len(e.Children) > 0 {
			e = e.Children[0]
		}
	}
	add("Text", e.Text)
	add("URL", e.Attribute("href"))
	add("Action", e.Attribute("action"))
	add("Id", e.Attribute("si-id"))
	add("Created", e.Attribute("created"))
	add("Expires", e.Attribute("si-expires"))
	return kind
}

func describeMMS(pdu mms.PDU, add func(name, value string)) {
	switch p := pdu.(type) {
	case *mms.NotificationInd:
		add("Sender", p.From.String())
		add("Subject", p.Subject.String())
		add("URL", p.ContentLocation)
		add("Size", fmt.Sprintf("%d octets", p.Size))
	case *mms.DeliveryInd:
		add("Message", p.MessageID)
		add("Recipient", p.To.String())
		add("Status", p.Status.String())
		add("Date", p.Date.UTC().Format(time.RFC3339))
	case *mms.ReadOrigInd:
		add("Message", p.MessageID)
		add("Reader", p.From.String())
		add("Status", p.ReadStatus.String())
		add("Date", p.Date.UTC().Format(time.RFC3339))
	}
}
