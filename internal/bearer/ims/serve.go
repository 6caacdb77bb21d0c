package ims

import (
	"context"
	"regexp"
	"slices"
	"strings"

	"github.com/emiago/sipgo/sip"

	"github.com/pushd/pushd/internal/codec/rp"
	"github.com/pushd/pushd/internal/number"
)

// status is a SIP response's code and phrase.
type status struct {
	code   int
	reason string
}

// serve answers a request that came from the proxy.
func (c *conn) serve(request *sip.Request, transaction *sip.ServerTx) {
	if request.IsAck() {
		transaction.Terminate()
		return
	}
	answer, then := c.judge(request)
	response := sip.NewResponseFromRequest(request, answer.code, answer.reason, nil)
	switch answer.code {
	case sip.StatusMethodNotAllowed:
		response.AppendHeader(sip.NewHeader("Allow", "MESSAGE, OPTIONS"))
	case sip.StatusUnsupportedMediaType:
		response.AppendHeader(sip.NewHeader("Accept", contentType))
	}
	err := transaction.Respond(response)
	if err != nil {
		c.log.Debug("a SIP response could not be sent", "error", err)
	}
	if then != nil {
		then()
	}
}

// judge returns the response to a request, and what is to follow it, if anything. A
// segment learns of its answer only then, so that pushctl cannot exit before responding.
func (c *conn) judge(request *sip.Request) (answer status, then func()) {
	accepted := status{sip.StatusAccepted, "Accepted"}
	switch {
	case request.Method == sip.OPTIONS:
		return status{sip.StatusOK, "OK"}, nil
	case request.Method != sip.MESSAGE:
		return status{sip.StatusMethodNotAllowed, "Method Not Allowed"}, nil
	case !carriesSMS(request):
		return status{sip.StatusUnsupportedMediaType, "Unsupported Media Type"}, nil
	}
	message, err := rp.Parse(request.Body())
	if err != nil {
		c.metrics.Unreadable.Inc()
		c.log.Warn("a phone's answer cannot be read", "error", err)
		return status{sip.StatusBadRequest, "Bad Request"}, nil
	}
	switch message.Type {
	case rp.AckFromMS, rp.ErrorFromMS:
		return accepted, func() { c.takeAnswer(message, request) }
	case rp.SMMA:
		return accepted, func() { c.takeMemoryAvailable(message, request) }
	}
	return status{sip.StatusNotAcceptableHere, "Not Acceptable Here"}, nil
}

func carriesSMS(request *sip.Request) bool {
	header := request.ContentType()
	if header == nil {
		return false
	}
	media, _, _ := strings.Cut(header.Value(), ";")
	return strings.EqualFold(strings.TrimSpace(media), contentType)
}

func (c *conn) takeAnswer(message rp.Message, request *sip.Request) {
	var inReplyTo []string
	for _, header := range request.GetHeaders("In-Reply-To") {
		inReplyTo = append(inReplyTo, strings.FieldsFunc(header.Value(), func(r rune) bool { return r == ',' || r == ' ' })...)
	}
	matched := c.awaited.answer(message, inReplyTo, sendersOf(request))
	switch {
	case matched:
	case c.awaitsAcks():
		c.metrics.Unmatched.Inc()
		c.log.Warn("a phone's answer is for no segment that awaits one; if it came late, raise PUSHD_SMSC_RESPONSE_TIMEOUT")
	case message.Type == rp.ErrorFromMS:
		c.log.Warn("a phone refused a segment that counts as submitted, since PUSHD_SMSC_RECEIPTS is none", "why", message.Cause.String())
	}
}

// takeMemoryAvailable acknowledges RP-SMMA, or the phone would repeat it (TS 24.011 6.3.3).
func (c *conn) takeMemoryAvailable(message rp.Message, request *sip.Request) {
	for _, sender := range sendersOf(request) {
		c.reachable(sender)
	}
	if request.From() == nil || request.CallID() == nil {
		return
	}
	body, err := rp.Message{Type: rp.AckToMS, Reference: message.Reference}.AppendBinary(nil)
	if err != nil {
		panic(err) // it has no field that can be wrong
	}
	ack := c.newMessage(identityOf(request), body)
	ack.AppendHeader(sip.NewHeader("In-Reply-To", request.CallID().Value()))
	if len(ack.String()) > maxUDPMessage {
		return
	}
	ctx, cancel := context.WithTimeout(c.alive, c.account.ResponseTimeout)
	defer cancel()
	_, err = c.ask(ctx, ack)
	if err != nil {
		c.log.Debug("the acknowledgement of an RP-SMMA got no response", "error", err)
	}
}

// maxUDPMessage is from RFC 3261 18.1.1. A longer request would fail, and the link with it.
const maxUDPMessage = 1300

var sipURI = regexp.MustCompile(`(?i)\bsip:[^\s<>;,?"]+`)

// identityOf returns the URI that reaches a request's phone. From may be anonymous.
func identityOf(request *sip.Request) sip.Uri {
	for _, header := range request.GetHeaders("P-Asserted-Identity") {
		var asserted sip.Uri
		err := sip.ParseUri(sipURI.FindString(header.Value()), &asserted)
		if err == nil && asserted.Host != "" {
			return asserted
		}
	}
	from := request.From().Address
	return sip.Uri{Scheme: from.Scheme, User: from.User, Host: from.Host, Port: from.Port}
}

var numberInURI = regexp.MustCompile(`(?i)\b(?:sips?|tel):((?:\+|%2B)?[0-9][0-9.()-]{0,39})(?:[@;>,\s]|$)`)

// sendersOf returns the numbers by which a request names its phone.
func sendersOf(request *sip.Request) (numbers []string) {
	const most = 4
	for _, header := range append(request.GetHeaders("P-Asserted-Identity"), request.GetHeaders("From")...) {
		for _, match := range numberInURI.FindAllStringSubmatch(header.Value(), most) {
			digits := number.Digits(strings.TrimPrefix(strings.ToUpper(match[1]), "%2B"))
			if len(numbers) < most && !slices.Contains(numbers, digits) {
				numbers = append(numbers, digits)
			}
		}
	}
	return numbers
}
