package mms

// PDU is a pointer to the struct of one of the eleven types of MMS 1.1, such as
// [*NotificationInd]. More may be added, so give a type switch a default case.
type PDU interface {
	Type() MessageType

	// layout binds the PDU's typed fields to their headers, in the order in
	// which they are written, and points at the list for all other headers.
	layout() ([]binding, *[]Header)
}

// message is a PDU that has a body.
type message interface{ body() *Body }

// newPDU returns an empty PDU and the headers that clause 6 requires of it,
// besides the type itself. It returns nil for a type after MMS 1.1.
func newPDU(t MessageType) (PDU, fieldSet) {
	transaction := setOf(fieldTransactionID, fieldVersion)
	switch t {
	case TypeSendReq:
		return new(SendReq), transaction | setOf(fieldFrom, fieldContentType)
	case TypeSendConf:
		return new(SendConf), transaction | setOf(fieldResponseStatus)
	case TypeNotificationInd:
		return new(NotificationInd), mandatory[t]
	case TypeNotifyRespInd:
		return new(NotifyRespInd), transaction | setOf(fieldStatus)
	case TypeRetrieveConf:
		return new(RetrieveConf), setOf(fieldVersion, fieldDate, fieldContentType)
	case TypeAcknowledgeInd:
		return new(AcknowledgeInd), transaction
	case TypeDeliveryInd:
		return new(DeliveryInd), mandatory[t]
	case TypeReadRecInd:
		return new(ReadRecInd), setOf(fieldVersion, fieldMessageID, fieldTo, fieldFrom, fieldReadStatus)
	case TypeReadOrigInd:
		return new(ReadOrigInd), mandatory[t]
	case TypeForwardReq:
		return new(ForwardReq), transaction | setOf(fieldFrom, fieldContentLocation)
	case TypeForwardConf:
		return new(ForwardConf), transaction | setOf(fieldResponseStatus)
	}
	return nil, 0
}
