package mms

import "cmp"

// Compatible reports whether the two versions can talk to each other, which
// they can if their major versions are equal (6.8.1).
func (v Version) Compatible(other Version) bool {
	const major = 0x70
	return v&major == other&major
}

// HandsetRefusal returns what a handset must answer to a PDU whose type is not
// one of MMS 1.1, or whose major version is not 1 (6.8.2, 6.8.3). For any other
// input it returns nil. [Check] and [Decode] do not judge the version.
func HandsetRefusal(pdu []byte) *NotifyRespInd {
	if id, refused := mustRefuse(pdu); refused {
		return &NotifyRespInd{TransactionID: id, Version: Version10, Status: StatusUnrecognised}
	}
	return nil
}

// RelayRefusal is [HandsetRefusal] for an MMSC.
func RelayRefusal(pdu []byte) *SendConf {
	if id, refused := mustRefuse(pdu); refused {
		return &SendConf{TransactionID: id, Version: Version10, Status: ResponseUnsupportedMessage}
	}
	return nil
}

// mustRefuse reads no further than the version, since a later major version may
// encode the rest in any way. The answer needs an id even if the PDU has none.
func mustRefuse(pdu []byte) (transactionID string, refused bool) {
	if !startsWithType(pdu) {
		return "", false
	}
	version := Version10
	for s := scanHeaders(withoutBody(pdu)); s.next(); {
		if s.field == fieldTransactionID {
			stringCodec{&transactionID}.decode(s.value)
		} else if s.field == fieldVersion {
			octet(&version).decode(s.value)
			break
		}
	}
	return cmp.Or(transactionID, "0"), MessageType(pdu[1]) > TypeForwardConf || !version.Compatible(Version10)
}
