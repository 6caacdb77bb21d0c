package survey

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"github.com/pushd/pushd/internal/config"
	"github.com/pushd/pushd/smpp"
)

const osmoID = "msg_id_not_implemented"

func (s *Survey) set(name, value, why string) {
	s.report.Settings = append(s.report.Settings, Setting{name, value, why})
}

func (s *Survey) note(text string) { s.report.Notes = append(s.report.Notes, text) }

// conclude says only what the run has shown.
func (s *Survey) conclude(sent bool, waited time.Duration) {
	s.report.OK = sent
	if !sent {
		s.note("The SMSC refused a notification, and no other coding or validity helped. Ask the carrier about the status.")
		return
	}
	s.concludeSubmits()
	switch {
	case s.trying.Receipts == config.ReceiptsResponse:
		s.set("RECEIPTS", "response", "the SMSC accepted each segment in forward mode")
	case s.trying.Receipts == config.ReceiptsNone:
		s.set("RECEIPTS", "none", "the SMSC refuses a submit that asks for a receipt")
	case s.report.Segments[0].ID == osmoID:
		s.set("RECEIPTS", "response", "this is OsmoMSC, whose ids are all the same")
	case !s.idsDiffer():
		s.set("RECEIPTS", "none", "the SMSC gives no id, or the same one again, so no receipt can be matched")
	case s.trying.Bind == config.BindTransmitter:
		s.note("A transmitter bind gets no receipts. Try again with --bind pair or --bind transceiver.")
	default:
		s.concludeReceipts(waited)
	}
	s.note("Look at the phone too. It should show two messages that cannot be downloaded.")
}

func (s *Survey) concludeSubmits() {
	why := "the SMSC accepted it"
	if s.trying.Validity != s.given.Validity {
		why = "the SMSC refused the form " + string(s.given.Validity)
	}
	s.set("VALIDITY", string(s.trying.Validity), why)
	if s.trying.MaxValidity != s.given.MaxValidity {
		s.set("MAX_VALIDITY", hours(s.trying.MaxValidity), "the longest that was tried and accepted; the carrier's limit may be higher")
	}
	if s.trying.DCS != s.given.DCS {
		s.set("DCS", fmt.Sprintf("0x%02X", byte(s.trying.DCS)), fmt.Sprintf("the SMSC refused 0x%02X", byte(s.given.DCS)))
	}
	if s.throttled {
		s.note("The SMSC throttled these few submits. Ask the carrier for its limit, and set the account's RATE.")
	}
}

func (s *Survey) concludeReceipts(waited time.Duration) {
	modes := s.bestModes()
	var reported []bool
	for _, segment := range s.report.Segments {
		receipts := s.receiptsOf(segment, modes[0])
		reported = append(reported, len(receipts) > 0)
		s.judge(segment, receipts)
	}
	if !slices.Contains(reported, true) {
		s.concludeSilence(waited)
		return
	}
	why := "the receipts' ids match the responses' in this way"
	if len(modes) > 1 {
		why = fmt.Sprintf("these ids are so small that they match as any of %v; try again later", modes)
	}
	s.set("RECEIPT_IDS", string(modes[0]), why)

	switch long := reported[1:]; {
	case !slices.Contains(reported, false):
		s.set("RECEIPTS", "all", "every segment got a receipt")
	case slices.Equal(long, []bool{true, false}):
		s.set("RECEIPTS", "first", "of the two segments, only the first got a receipt")
	case slices.Equal(long, []bool{false, true}):
		s.set("RECEIPTS", "last", "of the two segments, only the last got a receipt")
	default:
		s.note(fmt.Sprintf("One notification got no receipt within %v. The phone may not have it; try again with a longer --wait.", waited))
	}
}

func (s *Survey) judge(segment *Segment, receipts []heard) {
	for _, h := range receipts {
		segment.States = append(segment.States, h.State.String())
		if !h.isFinal() || h.State == smpp.StateDelivered {
			continue
		}
		s.report.OK = false
		s.note(fmt.Sprintf("A receipt says that segment %d of %d was not delivered: %v, with the error %+q.", segment.Part, segment.Parts, h.State, h.Error))
		if h.State == smpp.StateExpired && s.trying.Validity == config.ValidityAbsolute {
			s.note("It cannot have expired yet, so the SMSC may misread the validity. Try again with the account's VALIDITY set to relative.")
		}
	}
}

func (s *Survey) concludeSilence(waited time.Duration) {
	if len(s.heard) > 0 {
		s.set("RECEIPTS", "none", fmt.Sprintf("a receipt came with the id %+q, which matches no response in any base", cmp.Or(s.heard[0].ID, s.heard[0].TextID)))
		return
	}
	s.set("RECEIPTS", "none", fmt.Sprintf("no receipt came within %v", waited))
	s.note("Receipts also stay away while the phone is off, or if another program on this account takes them. Rule that out first.")
}
