package compose

import (
	"cmp"
	"crypto/rand"
	"fmt"
	"time"

	"github.com/pushd/pushd/mms"
)

// Message is an M-Retrieve.conf and the notification that announces it.
type Message struct {
	TransactionID string // of both
	Notification  []byte
	RetrieveConf  []byte
}

// BuildMessage encodes a message for the handset to, which is to fetch it from
// location. Text is for the caller to put in the body.
func (f Fields) BuildMessage(to, location string, body mms.Body, spell Spelling) (Message, error) {
	if f != (Fields{Subject: f.Subject, From: f.From, Class: f.Class, Expiry: f.Expiry,
		TransactionID: f.TransactionID, MMSVersion: f.MMSVersion, Service: Service{Text: f.Text}}) {
		return Message{}, fmt.Errorf("a served message sets its own %s and %s, and cannot be mixed with a report, an SI, an SL or an APN", spell("location"), spell("size"))
	}
	version, err := f.version(spell)
	if err != nil {
		return Message{}, err
	}
	f.Location = location
	n, err := f.notification(version, spell)
	if err != nil {
		return Message{}, err
	}
	recipient, err := addressText(spell("to"), to)
	if err != nil {
		return Message{}, err
	}
	m := Message{TransactionID: n.TransactionID}
	m.RetrieveConf, err = mms.Encode(&mms.RetrieveConf{
		TransactionID: n.TransactionID, Version: version, MessageID: rand.Text(), Date: time.Now(),
		From: n.From, To: []mms.Text{recipient}, Subject: n.Subject, Class: cmp.Or(n.Class, mms.ClassPersonal), Body: body,
	})
	if err != nil {
		return Message{}, err
	}
	n.Size = uint64(len(m.RetrieveConf))
	m.Notification, err = mms.Encode(n)
	return m, err
}
