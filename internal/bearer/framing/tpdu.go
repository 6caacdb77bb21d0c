package framing

import (
	"cmp"
	"time"

	"github.com/pushd/pushd/internal/config"
	"github.com/pushd/pushd/internal/delivery/job"
	"github.com/pushd/pushd/sms"
)

// SMSDeliver returns segment i, from 0, of the loaded job, as an SMSC hands it to a
// handset.
func (f *Framer) SMSDeliver(j *job.Job, i int) ([]byte, error) {
	originator, err := sms.ParseAddress(cmp.Or(j.From, f.account.SourceAddr))
	if err != nil {
		return nil, err
	}
	content, err := f.content(j, i)
	if err != nil {
		return nil, err
	}
	deliver := sms.Deliver{MoreMessages: i+1 < f.Len(), Originator: originator, Timestamp: plannedAt(j).UTC(), Content: content}
	return deliver.AppendBinary(nil)
}

// plannedAt dates a segment. A repeat keeps its octets, and a resend is a new message,
// which a handset might otherwise drop as a copy.
func plannedAt(j *job.Job) time.Time {
	at := j.FirstDue()
	for _, wait := range j.Resend[:min(j.Resends, len(j.Resend))] {
		at = at.Add(max(wait, time.Second))
	}
	return at
}

// SMSSubmit returns that segment as a modem hands it to an SMSC. Without reports it asks
// for none, whatever the account says.
func (f *Framer) SMSSubmit(j *job.Job, i int, reports bool, now time.Time) ([]byte, error) {
	destination, err := sms.ParseAddress(j.Dialled(f.account))
	if err != nil {
		return nil, err
	}
	content, err := f.content(j, i)
	if err != nil {
		return nil, err
	}
	submit := sms.Submit{StatusReport: reports && f.account.Receipts.Asks(i, f.Len()), Destination: destination, Content: content}
	if f.account.Validity != config.ValidityNone {
		submit.ValidFor = max(f.account.ValidUntil(j.Expiry, now).Sub(now), time.Second)
	}
	return submit.AppendBinary(nil)
}

func (f *Framer) content(j *job.Job, i int) (sms.Content, error) {
	if j.IsText() {
		return f.text[i].Content()
	}
	const eightBit = 0x04 // TS 23.038 clause 4
	coding := cmp.Or(j.Coding, byte(f.account.DCS))
	if coding == config.CodingSMPPBinary {
		coding = eightBit
	}
	return sms.Content{Coding: coding, HasHeader: true, Data: f.segments.AppendUserData(nil, i)}, nil
}
