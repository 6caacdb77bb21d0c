package handset

import (
	"errors"
	"fmt"

	"github.com/pushd/pushd/dcs"
	"github.com/pushd/pushd/internal/codec/smstext"
	"github.com/pushd/pushd/smpp"
	"github.com/pushd/pushd/sms"
)

func (h *Handsets) receiveText(m *smpp.Message) (*Arrival, error) {
	data, err := UserData(m)
	if err != nil {
		return nil, err
	}
	if _, addressed := data.Header.Ports(); addressed {
		return nil, fmt.Errorf("data coding 0x%02X is text, not 8-bit data", m.DataCoding)
	}
	text, add := smstext.Text{Coding: m.DataCoding}, h.Add
	if text.InSeptets() {
		add = h.AddSeptets
	}
	message, complete, err := add(parties(m), data)
	if err != nil || !complete {
		return nil, err
	}
	text.Data = message.Payload
	if len(text.Data) == 0 {
		return nil, errors.New("the text is empty")
	}
	arrival := &Arrival{To: written(m.Destination), Source: written(m.Source), Segments: message.Segments, Coding: m.DataCoding}
	if isUnsplit(m, data.Header) {
		arrival.Segments = text.Count(sms.Reference8)
	}
	arrival.Text, err = text.Decode()
	if err != nil {
		return nil, err
	}
	return arrival, nil
}

func describeText(a *Arrival, add func(name, value string)) {
	coding := dcs.DecodeSMS(a.Coding)
	add("Sender", a.Source)
	add("Text", a.Text)
	add("Alphabet", coding.Alphabet.String())
	if coding.Class != dcs.NoClass {
		add("Class", coding.Class.String())
	}
}
