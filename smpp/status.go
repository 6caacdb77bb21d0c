package smpp

import "fmt"

// Status is a command_status. SMSCs also send values that have no constant.
type Status uint32

// The statuses of SMPP 3.4 (5.1.3).
const (
	StatusOK                        Status = 0x00 // ESME_ROK
	StatusInvalidMessageLength      Status = 0x01 // ESME_RINVMSGLEN
	StatusInvalidCommandLength      Status = 0x02 // ESME_RINVCMDLEN
	StatusInvalidCommandID          Status = 0x03 // ESME_RINVCMDID
	StatusInvalidBindState          Status = 0x04 // ESME_RINVBNDSTS
	StatusAlreadyBound              Status = 0x05 // ESME_RALYBND
	StatusInvalidPriority           Status = 0x06 // ESME_RINVPRTFLG
	StatusInvalidRegisteredDelivery Status = 0x07 // ESME_RINVREGDLVFLG
	StatusSystemError               Status = 0x08 // ESME_RSYSERR
	StatusInvalidSource             Status = 0x0A // ESME_RINVSRCADR
	StatusInvalidDestination        Status = 0x0B // ESME_RINVDSTADR
	StatusInvalidMessageID          Status = 0x0C // ESME_RINVMSGID
	StatusBindFailed                Status = 0x0D // ESME_RBINDFAIL
	StatusInvalidPassword           Status = 0x0E // ESME_RINVPASWD
	StatusInvalidSystemID           Status = 0x0F // ESME_RINVSYSID
	StatusCancelFailed              Status = 0x11 // ESME_RCANCELFAIL
	StatusReplaceFailed             Status = 0x13 // ESME_RREPLACEFAIL
	StatusQueueFull                 Status = 0x14 // ESME_RMSGQFUL
	StatusInvalidServiceType        Status = 0x15 // ESME_RINVSERTYP
	StatusInvalidDestinationCount   Status = 0x33 // ESME_RINVNUMDESTS
	StatusInvalidListName           Status = 0x34 // ESME_RINVDLNAME
	StatusInvalidDestinationFlag    Status = 0x40 // ESME_RINVDESTFLAG
	StatusInvalidReplaceRequest     Status = 0x42 // ESME_RINVSUBREP
	StatusInvalidESMClass           Status = 0x43 // ESME_RINVESMCLASS
	StatusCannotSubmitToList        Status = 0x44 // ESME_RCNTSUBDL
	StatusSubmitFailed              Status = 0x45 // ESME_RSUBMITFAIL
	StatusInvalidSourceTON          Status = 0x48 // ESME_RINVSRCTON
	StatusInvalidSourceNPI          Status = 0x49 // ESME_RINVSRCNPI
	StatusInvalidDestinationTON     Status = 0x50 // ESME_RINVDSTTON
	StatusInvalidDestinationNPI     Status = 0x51 // ESME_RINVDSTNPI
	StatusInvalidSystemType         Status = 0x53 // ESME_RINVSYSTYP
	StatusInvalidReplaceFlag        Status = 0x54 // ESME_RINVREPFLAG
	StatusInvalidMessageCount       Status = 0x55 // ESME_RINVNUMMSGS
	StatusThrottled                 Status = 0x58 // ESME_RTHROTTLED
	StatusInvalidSchedule           Status = 0x61 // ESME_RINVSCHED
	StatusInvalidExpiry             Status = 0x62 // ESME_RINVEXPIRY
	StatusInvalidDefaultMessage     Status = 0x63 // ESME_RINVDFTMSGID
	StatusReceiverTemporaryError    Status = 0x64 // ESME_RX_T_APPN
	StatusReceiverPermanentError    Status = 0x65 // ESME_RX_P_APPN
	StatusReceiverRejected          Status = 0x66 // ESME_RX_R_APPN
	StatusQueryFailed               Status = 0x67 // ESME_RQUERYFAIL
	StatusInvalidTLVStream          Status = 0xC0 // ESME_RINVOPTPARSTREAM
	StatusTLVNotAllowed             Status = 0xC1 // ESME_ROPTPARNOTALLWD
	StatusInvalidTLVLength          Status = 0xC2 // ESME_RINVPARLEN
	StatusMissingTLV                Status = 0xC3 // ESME_RMISSINGOPTPARAM
	StatusInvalidTLVValue           Status = 0xC4 // ESME_RINVOPTPARAMVAL
	StatusDeliveryFailure           Status = 0xFE // ESME_RDELIVERYFAILURE
	StatusUnknownError              Status = 0xFF // ESME_RUNKNOWNERR
)

var statusTexts = map[Status]struct{ name, meaning string }{
	StatusOK:                        {"ESME_ROK", "no error"},
	StatusInvalidMessageLength:      {"ESME_RINVMSGLEN", "the message is too long, or its length is wrong"},
	StatusInvalidCommandLength:      {"ESME_RINVCMDLEN", "the length of the PDU is wrong"},
	StatusInvalidCommandID:          {"ESME_RINVCMDID", "the command is unknown or not supported"},
	StatusInvalidBindState:          {"ESME_RINVBNDSTS", "the command is not allowed on this kind of bind, or before binding"},
	StatusAlreadyBound:              {"ESME_RALYBND", "the account is already bound, and may allow no more binds"},
	StatusInvalidPriority:           {"ESME_RINVPRTFLG", "the priority is not allowed"},
	StatusInvalidRegisteredDelivery: {"ESME_RINVREGDLVFLG", "the request for a receipt is not allowed"},
	StatusSystemError:               {"ESME_RSYSERR", "the SMSC had an internal error"},
	StatusInvalidSource:             {"ESME_RINVSRCADR", "the source address is invalid, or not allowed for this account"},
	StatusInvalidDestination:        {"ESME_RINVDSTADR", "the destination address is invalid, or cannot be reached from this account"},
	StatusInvalidMessageID:          {"ESME_RINVMSGID", "the message id is unknown"},
	StatusBindFailed:                {"ESME_RBINDFAIL", "the bind failed; check the credentials, the addresses allowed to connect and the number of binds"},
	StatusInvalidPassword:           {"ESME_RINVPASWD", "the password is wrong"},
	StatusInvalidSystemID:           {"ESME_RINVSYSID", "the system id is unknown"},
	StatusCancelFailed:              {"ESME_RCANCELFAIL", "the message could not be cancelled"},
	StatusReplaceFailed:             {"ESME_RREPLACEFAIL", "the message could not be replaced"},
	StatusQueueFull:                 {"ESME_RMSGQFUL", "the SMSC's queue is full, perhaps only for this handset"},
	StatusInvalidServiceType:        {"ESME_RINVSERTYP", "the service type is not allowed"},
	StatusInvalidDestinationCount:   {"ESME_RINVNUMDESTS", "the number of destinations is wrong"},
	StatusInvalidListName:           {"ESME_RINVDLNAME", "the distribution list is unknown"},
	StatusInvalidDestinationFlag:    {"ESME_RINVDESTFLAG", "the destination flag is invalid"},
	StatusInvalidReplaceRequest:     {"ESME_RINVSUBREP", "submit with replace is not allowed here"},
	StatusInvalidESMClass:           {"ESME_RINVESMCLASS", "the esm_class is not allowed"},
	StatusCannotSubmitToList:        {"ESME_RCNTSUBDL", "the distribution list cannot be submitted to"},
	StatusSubmitFailed:              {"ESME_RSUBMITFAIL", "the submit failed, for a reason that the SMSC does not give"},
	StatusInvalidSourceTON:          {"ESME_RINVSRCTON", "the source's type of number is not allowed"},
	StatusInvalidSourceNPI:          {"ESME_RINVSRCNPI", "the source's numbering plan is not allowed"},
	StatusInvalidDestinationTON:     {"ESME_RINVDSTTON", "the destination's type of number is not allowed"},
	StatusInvalidDestinationNPI:     {"ESME_RINVDSTNPI", "the destination's numbering plan is not allowed"},
	StatusInvalidSystemType:         {"ESME_RINVSYSTYP", "the system type is wrong"},
	StatusInvalidReplaceFlag:        {"ESME_RINVREPFLAG", "the replace_if_present flag is invalid"},
	StatusInvalidMessageCount:       {"ESME_RINVNUMMSGS", "the number of messages is invalid"},
	StatusThrottled:                 {"ESME_RTHROTTLED", "the account is sending faster than it is allowed to"},
	StatusInvalidSchedule:           {"ESME_RINVSCHED", "the scheduled delivery time is invalid"},
	StatusInvalidExpiry:             {"ESME_RINVEXPIRY", "the validity period is invalid, or in a form that the SMSC does not take"},
	StatusInvalidDefaultMessage:     {"ESME_RINVDFTMSGID", "the predefined message is unknown"},
	StatusReceiverTemporaryError:    {"ESME_RX_T_APPN", "the receiving application cannot take the message for now"},
	StatusReceiverPermanentError:    {"ESME_RX_P_APPN", "the receiving application can never take the message"},
	StatusReceiverRejected:          {"ESME_RX_R_APPN", "the receiving application rejected the message"},
	StatusQueryFailed:               {"ESME_RQUERYFAIL", "the query failed"},
	StatusInvalidTLVStream:          {"ESME_RINVOPTPARSTREAM", "the optional parameters are malformed"},
	StatusTLVNotAllowed:             {"ESME_ROPTPARNOTALLWD", "an optional parameter is not allowed"},
	StatusInvalidTLVLength:          {"ESME_RINVPARLEN", "an optional parameter has the wrong length"},
	StatusMissingTLV:                {"ESME_RMISSINGOPTPARAM", "a required optional parameter is missing"},
	StatusInvalidTLVValue:           {"ESME_RINVOPTPARAMVAL", "an optional parameter has an invalid value"},
	StatusDeliveryFailure:           {"ESME_RDELIVERYFAILURE", "the message could not be delivered"},
	StatusUnknownError:              {"ESME_RUNKNOWNERR", "the SMSC reports an unknown error"},
}

// String returns the name in the specification, such as ESME_RTHROTTLED, or
// eight hexadecimal digits after 0x where there is none.
func (s Status) String() string {
	if text, ok := statusTexts[s]; ok {
		return text.name
	}
	return fmt.Sprintf("0x%08X", uint32(s))
}

// Explain says in words what the status means. The wording may change.
func (s Status) Explain() string {
	if text, ok := statusTexts[s]; ok {
		return text.meaning
	}
	if s >= 0x400 && s <= 0x4FF {
		return "an error that the SMSC's vendor defines; see the operator's documentation"
	}
	return "an error that SMPP 3.4 does not define; see the operator's documentation"
}
