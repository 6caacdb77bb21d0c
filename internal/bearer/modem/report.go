package modem

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/pushd/pushd/internal/bearer"
	"github.com/pushd/pushd/internal/config"
	"github.com/pushd/pushd/internal/delivery/job"
	"github.com/pushd/pushd/internal/number"
	"github.com/pushd/pushd/sms"
)

// keyOf names a segment by TP-MR and by the end of its recipient's number, which is the
// same however the SMSC writes it. TP-MR alone has only 8 bits.
func keyOf(reference byte, recipient string) string {
	return strconv.Itoa(int(reference)) + "-" + number.Tail(recipient)
}

// Keys implements [transfer.Transport]. A bare reference is the id of a segment that went
// while the modem offered no reports.
func (m *Modem) Keys(segments []job.Segment) (keys []string) {
	for i, segment := range segments {
		isKey := segment.ID == "" || strings.Contains(segment.ID, "-")
		switch {
		case !segment.Accepted || !m.account.Receipts.Asks(i, len(segments)):
		case !isKey:
			return nil
		default:
			keys = append(keys, segment.ID)
		}
	}
	return keys
}

// Terms implements [transfer.Transport].
func (m *Modem) Terms() bearer.Terms {
	a := m.account
	return bearer.Terms{
		FirstOnly: a.Receipts == config.ReceiptsFirst, MaxValidity: a.MaxValidity, OwnValidity: a.Validity == config.ValidityNone,
		Retries: len(a.RetryErrors) > 0, WithoutIDs: "set PUSHD_SMSC_RECEIPTS=none for this modem",
	}
}

// parseReport reports whether a PDU is a report on a message. Some modems leave the
// SMSC's address out.
func parseReport(pdu []byte) (report, bool) {
	var parsed sms.TPDU
	_, tpdu, err := sms.CutSMSC(pdu)
	if err == nil {
		parsed, err = sms.ParseTPDU(tpdu)
	}
	if err != nil {
		parsed, err = sms.ParseTPDU(pdu)
	}
	status, isReport := parsed.(*sms.StatusReport)
	return report{status, string(pdu)}, err == nil && isReport && !status.ForCommand
}

// stateOf reads TP-ST (TS 23.040 9.2.3.15). It is not final while the SMSC still tries.
func stateOf(status sms.Status) (state bearer.State, final bool) {
	switch {
	case status == 0x01, status == 0x02: // not confirmed; replaced
		return bearer.StateUnknown, true
	case status < 0x20:
		return bearer.StateDelivered, true
	case status < 0x40:
		return 0, false
	case status == 0x46:
		return bearer.StateExpired, true
	case status == 0x47, status == 0x48:
		return bearer.StateDeleted, true
	}
	return bearer.StateUndeliverable, true
}

func (c *conn) receiptOf(r report) (receipt bearer.Receipt, final bool) {
	receipt = bearer.Receipt{Key: c.idOf(r.key()), Numbers: [2]string{number.Digits(r.Recipient.Value)}}
	receipt.State, final = stateOf(r.Status)
	if receipt.State != bearer.StateDelivered {
		receipt.Error = fmt.Sprintf("%02X", byte(r.Status))
		receipt.Text, receipt.Retry = fmt.Sprintf("TP-ST %s: %v", receipt.Error, r.Status), c.account.RetryErrors.Has(receipt.Error)
	}
	return receipt, final
}
