package job

import (
	"cmp"

	"github.com/pushd/pushd/internal/config"
	"github.com/pushd/pushd/mms"
	"github.com/pushd/pushd/wsppush"
)

// longestEcho bounds a publisher's value in an event.
const longestEcho = 256

// Addresses is the handset's number and the sender, as an account gives them to its SMSC.
type Addresses struct {
	Dialled, From string
}

// AddressesAt returns those of the push at one account.
func (j *Job) AddressesAt(account *config.Account) Addresses {
	return Addresses{Dialled: j.Dialled(account), From: cmp.Or(j.From, account.SourceAddr)}
}

// pduIDs reads the body itself, so that a push which is rejected for a header has them too.
func (j *Job) pduIDs() (transactionID, messageID string) {
	if j.IsText() {
		return "", ""
	}
	pdu := j.Body
	if j.IsDatagram() {
		push, err := wsppush.Decode(j.Body)
		if err != nil {
			return "", ""
		}
		pdu = push.Body
	}
	transactionID, messageID = mms.Identify(pdu)
	return shown(transactionID, longestEcho), shown(messageID, longestEcho)
}
