package smsc

import (
	"fmt"
	"slices"
	"strings"

	"github.com/pushd/pushd/internal/bearer"
	"github.com/pushd/pushd/internal/config"
	"github.com/pushd/pushd/smpp"
)

// fault is what a refusal is about.
type fault uint8

const (
	pushRefused fault = iota
	passing           // the same submit may do later
	handsetAway
	accountBlocked
	sessionSick
)

// sessionStatuses say that the SMSC does not take the session for a bound one.
var sessionStatuses = []smpp.Status{
	smpp.StatusInvalidBindState, smpp.StatusAlreadyBound, smpp.StatusBindFailed,
	smpp.StatusInvalidPassword, smpp.StatusInvalidSystemID,
}

// awayStatuses are OsmoMSC's, in forward mode, for a handset that is not attached and
// for one that did not take the message.
var awayStatuses = []smpp.Status{smpp.StatusInvalidDestination, smpp.StatusDeliveryFailure}

// faultOf lets the operator's lists overrule ours.
func faultOf(status smpp.Status, account *config.Account) fault {
	switch {
	case slices.Contains(account.AccountStatuses, status):
		return accountBlocked
	case account.Receipts == config.ReceiptsResponse && slices.Contains(awayStatuses, status):
		return handsetAway
	case slices.Contains(account.TemporaryStatuses, status):
		return passing
	case slices.Contains(sessionStatuses, status):
		return sessionSick
	}
	return pushRefused
}

func (f fault) outcome() bearer.Outcome {
	switch f {
	case accountBlocked, sessionSick:
		return bearer.Returned
	case passing, handsetAway:
		return bearer.Deferred
	default:
		return bearer.Failed
	}
}

func isSuccess(response smpp.Response) bool {
	return response.Err == nil && response.Status == smpp.StatusOK
}

// Describe says in words why a request did not succeed.
func Describe(response smpp.Response) string {
	if response.Err != nil {
		return response.Err.Error()
	}
	name := response.Status.String()
	if strings.HasPrefix(name, "0x") {
		name = "an unnamed status"
	}
	text := fmt.Sprintf("%s (0x%08X): %s", name, uint32(response.Status), response.Status.Explain())
	if response.Nack {
		text = "generic_nack " + text
	}
	if response.Text != "" {
		text += fmt.Sprintf("; the SMSC says %+q", excerpt(response.Text))
	}
	return text
}

// excerpt is as much of an SMSC's text as an event quotes: all that SMPP allows.
func excerpt(text string) string {
	const longest = 255
	return text[:min(len(text), longest)]
}
