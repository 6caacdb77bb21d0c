package smpptest

import (
	"cmp"
	"errors"
	"fmt"

	"github.com/pushd/pushd/internal/wire"
	"github.com/pushd/pushd/smpp"
)

func fieldViolation(err error) *Violation {
	if err == nil {
		return nil
	}
	if field, ok := errors.AsType[*wire.FieldError](err); ok {
		err = field
	}
	return violation(smpp.RefusalOf(err), err.Error())
}

func checkHeader(h wire.Header) *Violation {
	if h.Sequence == 0 || h.Sequence > wire.MaxSequence {
		return violation(smpp.StatusSystemError, fmt.Sprintf("sequence_number 0x%X is out of range", h.Sequence))
	}
	if h.Status != 0 {
		return violation(smpp.StatusSystemError, fmt.Sprintf("a request has command_status 0x%X", h.Status))
	}
	return nil
}

func checkBind(body []byte, cfg *Config) (wire.Bind, *Violation) {
	bind, err := wire.ParseBind(body)
	if err == nil && !cfg.LongSystemID {
		err = wire.CheckString("system_id", bind.SystemID, 15)
	}
	accounts := cfg.Accounts
	if v := fieldViolation(cmp.Or(err, bind.Validate())); v != nil {
		return bind, v
	}
	switch password, known := accounts[bind.SystemID]; {
	case bind.Version != wire.Version34:
		return bind, violation(smpp.StatusBindFailed, fmt.Sprintf("interface_version is 0x%02X, not 0x34", bind.Version))
	case accounts != nil && !known:
		return bind, violation(smpp.StatusInvalidSystemID, fmt.Sprintf("system_id %q is unknown", bind.SystemID))
	case accounts != nil && password != bind.Password:
		return bind, violation(smpp.StatusInvalidPassword, fmt.Sprintf("the password for %q is wrong", bind.SystemID))
	}
	return bind, nil
}

// decodeSubmit decodes body into m and checks it.
func decodeSubmit(m *smpp.Message, body []byte) *Violation {
	if err := m.UnmarshalBinary(body); err != nil {
		return fieldViolation(err)
	}
	if v := cmp.Or(fieldViolation(m.Validate()), checkAddresses(m), checkTLVLengths(m)); v != nil {
		return v
	}
	return checkUserData(m)
}

func checkAddresses(m *smpp.Message) *Violation {
	const maxTON = 6 // SMPP 3.4, 5.2.5
	switch {
	case m.Destination.Addr == "":
		return violation(smpp.StatusInvalidDestination, "destination_addr is empty")
	case m.Source.TON > maxTON:
		return violation(smpp.StatusInvalidSourceTON, fmt.Sprintf("source_addr_ton %d is reserved", m.Source.TON))
	case m.Destination.TON > maxTON:
		return violation(smpp.StatusInvalidDestinationTON, fmt.Sprintf("dest_addr_ton %d is reserved", m.Destination.TON))
	}
	return nil
}

func checkTLVLengths(m *smpp.Message) *Violation {
	for _, tlv := range m.TLVs {
		want := len(tlv.Value)
		switch tlv.Tag {
		case smpp.TagSourcePort, smpp.TagDestinationPort, smpp.TagSARMsgRefNum, smpp.TagUserMessageReference:
			want = 2
		case smpp.TagSARTotalSegments, smpp.TagSARSegmentSeqnum, smpp.TagPayloadType, smpp.TagMoreMessagesToSend:
			want = 1
		}
		if len(tlv.Value) != want {
			return violation(smpp.StatusInvalidTLVLength, fmt.Sprintf("TLV 0x%04X has %d octets, not %d", tlv.Tag, len(tlv.Value), want))
		}
	}
	return nil
}
