package framing

import (
	"fmt"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/codec/smstext"
	"github.com/pushd/pushd/internal/config"
	"github.com/pushd/pushd/internal/delivery/job"
	"github.com/pushd/pushd/smpp"
	"github.com/pushd/pushd/sms"
)

func (f *Framer) loadText(text smstext.Text, size sms.ReferenceSize) *job.Rejection {
	if count := text.Count(size); count > f.MaxSegments {
		alphabet := "UCS-2"
		if text.InSeptets() {
			alphabet = "the default alphabet"
		}
		return &job.Rejection{Reason: bus.TooLarge, Detail: fmt.Sprintf(
			"the text needs %d segments in %s; PUSHD_MAX_SEGMENTS allows %d", count, alphabet, f.MaxSegments)}
	}
	var err error
	f.text, err = text.Split(size, f.reference)
	if err != nil {
		return &job.Rejection{Reason: bus.TooLarge, Detail: err.Error()}
	}
	return nil
}

// putText fills in submit i. The SMSC packs the septets.
func (f *Framer) putText(whole smstext.Text, i int) {
	m, segment := &f.message, f.text[i]
	m.DataCoding = whole.Coding
	switch {
	case f.account.Framing == config.FramingPayload:
		f.addTLV(smpp.TagMessagePayload, whole.Data)
	case len(f.text) == 1:
		m.ShortMessage = segment.Data
	case f.account.Framing == config.FramingSAR:
		m.ShortMessage = segment.Data
		f.addSAR(i)
	default:
		f.userData = segment.AppendUnpacked(f.userData[:0])
		m.ShortMessage = f.userData
		m.ESMClass |= smpp.ESMUDHI
	}
}
