package mms

// StatusClass says whether a request is worth repeating (6.8.4). The zero value
// is the class of an absent status.
type StatusClass uint8

// The classes of a [ResponseStatus] or a [RetrieveStatus].
const (
	Success StatusClass = 0x80 + iota
	TransientFailure
	PermanentFailure
	// LegacyFailure is an error of MMS 1.0, which 6.8.4 puts in neither class.
	LegacyFailure
)

func (c StatusClass) String() string {
	return enumName(c, "success", "transient failure", "permanent failure", "legacy failure")
}

// Both kinds of status lay their values out alike.
const (
	statusOK       = 0x80
	firstTransient = 0xC0
	firstPermanent = 0xE0
)

// classOf takes a reserved value outside both ranges for permanent, as 7.2.27
// and 7.2.29 demand.
func classOf(status uint8) StatusClass {
	switch {
	case status == 0:
		return 0
	case status == statusOK:
		return Success
	case status >= firstTransient && status < firstPermanent:
		return TransientFailure
	}
	return PermanentFailure
}

// ResponseStatus is X-Mms-Response-Status (7.2.27). The constants are the
// general values; String names the specific ones too.
type ResponseStatus uint8

// The general values of ResponseStatus.
const (
	ResponseOK                 ResponseStatus = statusOK
	ResponseUnsupportedMessage ResponseStatus = 0x88
	ResponseTransientFailure   ResponseStatus = firstTransient
	ResponsePermanentFailure   ResponseStatus = firstPermanent
)

// Class returns the class of any value, reserved ones included.
func (s ResponseStatus) Class() StatusClass {
	if s > ResponseOK && s < ResponseUnsupportedMessage {
		return LegacyFailure
	}
	return classOf(uint8(s))
}

func (s ResponseStatus) String() string {
	switch {
	case s >= firstPermanent:
		return failureName(uint8(s), firstPermanent, "service denied", "message format corrupt",
			"sending address unresolved", "message not found", "content not accepted",
			"reply charging limitations not met", "reply charging request not accepted",
			"reply charging forwarding denied", "reply charging not supported", "address hiding not supported")
	case s >= firstTransient:
		return failureName(uint8(s), firstTransient, "sending address unresolved", "message not found",
			"network problem", "partial success")
	}
	return enumName(s, "ok", "unspecified error", "service denied", "message format corrupt", "sending address unresolved",
		"message not found", "network problem", "content not accepted", "unsupported message")
}

// RetrieveStatus is X-Mms-Retrieve-Status (7.2.29). The constants are the
// general values; String names the specific ones too.
type RetrieveStatus uint8

// The general values of RetrieveStatus.
const (
	RetrieveOK               RetrieveStatus = statusOK
	RetrieveTransientFailure RetrieveStatus = firstTransient
	RetrievePermanentFailure RetrieveStatus = firstPermanent
)

// Class returns the class of any value, reserved ones included.
func (s RetrieveStatus) Class() StatusClass { return classOf(uint8(s)) }

func (s RetrieveStatus) String() string {
	switch {
	case s >= firstPermanent:
		return failureName(uint8(s), firstPermanent, "service denied", "message not found", "content unsupported")
	case s >= firstTransient:
		return failureName(uint8(s), firstTransient, "message not found", "network problem")
	}
	return enumName(s, "ok")
}

// failureName names a status in the range that starts at first. The reasons
// belong to the values after that one.
func failureName(status, first uint8, reasons ...string) string {
	class := classOf(first).String()
	switch n := int(status - first); {
	case n == 0:
		return class
	case n <= len(reasons):
		return class + ": " + reasons[n-1]
	}
	return class + ": " + enumName(status)
}
