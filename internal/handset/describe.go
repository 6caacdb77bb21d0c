package handset

import (
	"fmt"
	"strconv"
	"time"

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
	if kind == wsppush.ContentTypeMMS.MediaType() {
		pdu, err := mms.Decode(a.Push.Body)
		if err != nil {
			add("Unreadable", err.Error())
		} else {
			kind = pdu.Type().String()
			describeMMS(pdu, add)
		}
	} else {
		add("Application", a.Push.AppID.String())
		add("Size", fmt.Sprintf("%d octets", len(a.Push.Body)))
	}
	add("Segments", strconv.Itoa(a.Segments))
	return kind, fields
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
