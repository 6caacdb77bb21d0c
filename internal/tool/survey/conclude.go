package survey

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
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
		s.note("The SMSC refused a segment, as shown above. Nothing can be said of the settings until it takes both notifications.")
		return
	}
	s.concludeSubmits()
	switch {
	case s.trying.Receipts == config.ReceiptsResponse && s.idsDiffer():
		s.note("RECEIPTS=response is set, but this SMSC gives ids of its own and may only have stored the messages. Try again without it.")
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
	var matched, reported []bool
	for _, segment := range s.report.Segments {
		receipts := s.receiptsOf(segment, modes[0])
		matched, reported = append(matched, len(receipts) > 0), append(reported, slices.ContainsFunc(receipts, heard.isFinal))
		s.judge(segment, receipts)
	}
	if !slices.Contains(matched, true) {
		s.concludeSilence(waited)
		return
	}
	why := "the receipts' ids match the responses' in this way"
	if len(modes) > 1 && !slices.ContainsFunc(s.report.Segments, tellsItsBase) {
		why = "these ids are so small that they are the same in both bases; try again once they are above 9"
	}
	s.set("RECEIPT_IDS", string(modes[0]), why)

	switch long := reported[1:]; {
	case !slices.Contains(reported, false):
		s.set("RECEIPTS", "all", "every segment got a final receipt")
	case slices.Equal(long, []bool{true, false}):
		s.set("RECEIPTS", "first", "of the two segments, only the first got a final receipt")
	case slices.Equal(long, []bool{false, true}):
		s.set("RECEIPTS", "last", "of the two segments, only the last got a final receipt")
	default:
		s.note(fmt.Sprintf("A notification got no final receipt within %v. The phone may not have it; try again with a longer --wait.", waited))
	}
}

func tellsItsBase(segment *Segment) bool {
	id, err := strconv.Atoi(segment.ID)
	return err != nil || id > 9
}

func (s *Survey) judge(segment *Segment, receipts []heard) {
	for _, h := range receipts {
		if h.State == 0 {
			segment.States, s.report.OK = append(segment.States, "unreadable"), false
			s.note(fmt.Sprintf("pushd cannot read the state in the receipt %+q.", h.Text))
			continue
		}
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
	if s.misnamed {
		s.set("RECEIPTS", "none", "a receipt came with the right id, but it names another handset, so pushd would not match it")
		return
	}
	if len(s.heard) > 0 {
		s.set("RECEIPTS", "none", fmt.Sprintf("a receipt came with the id %+q, which matches no response in any base", cmp.Or(s.heard[0].ID, s.heard[0].TextID)))
		return
	}
	s.set("RECEIPTS", "none", fmt.Sprintf("no receipt came within %v", waited))
	s.note("Receipts also stay away while the phone is off, or if another program on this account takes them. Rule that out first.")
}
