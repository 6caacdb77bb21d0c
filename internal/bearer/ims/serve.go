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
		c.noteUnreadable()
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
	matched, late := c.awaited.answer(message, inReplyTo, sendersOf(request))
	switch {
	case late:
		c.metrics.Late.Inc()
		c.log.Warn("a phone answered late; consider raising PUSHD_SMSC_RESPONSE_TIMEOUT, or the proxy's own timeout if that gave 408")
	case matched:
	case c.awaitsAcks():
		c.metrics.Unmatched.Inc()
		c.log.Warn("a phone's answer is for no segment that awaits one: it is very late, or lacks the right RP reference, or has neither the Call-ID in In-Reply-To nor the number as its sender")
	case message.Type == rp.ErrorFromMS:
		c.log.Warn("a phone refused a segment that counts as submitted, since PUSHD_SMSC_RECEIPTS is none", "why", message.Cause.String())
	}
}

// takeMemoryAvailable acknowledges RP-SMMA, or the phone would repeat it (TS 24.011 6.3.3).
func (c *conn) takeMemoryAvailable(message rp.Message, request *sip.Request) {
	for _, sender := range sendersOf(request) {
		c.reachable(sender)
	}
	phone, found := c.identityOf(request)
	if !found || request.CallID() == nil {
		return
	}
	body, err := rp.Message{Type: rp.AckToMS, Reference: message.Reference}.AppendBinary(nil)
	if err != nil {
		panic(err) // it has no field that can be wrong
	}
	ack := c.newMessage(phone, body)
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

// maxUDPMessage is from RFC 3261 18.1.1.
const maxUDPMessage = 1300

var sipURI = regexp.MustCompile(`(?i)\bsip:[^\s<>;,?"]+`)

// identityOf returns the URI that reaches a request's phone. From may be anonymous, so it
// comes last.
func (c *conn) identityOf(request *sip.Request) (uri sip.Uri, found bool) {
	for _, header := range identities(request) {
		err := sip.ParseUri(sipURI.FindString(header.Value()), &uri)
		if err == nil && uri.Host != "" {
			return uri, true
		}
		if numbers := numbersIn(header); len(numbers) > 0 {
			return c.handsetURI(numbers[0]), true
		}
	}
	return uri, false
}

func identities(request *sip.Request) []sip.Header {
	return append(request.GetHeaders("P-Asserted-Identity"), request.GetHeaders("From")...)
}

var numberInURI = regexp.MustCompile(`(?i)\b(?:sips?|tel):(\+|%2B)?([0-9][0-9.()-]{0,39})(?:[@;>,\s]|$)`)

// mostNumbers bounds what one request can have pushd look up.
const mostNumbers = 4

func numbersIn(header sip.Header) (numbers []string) {
	for _, match := range numberInURI.FindAllStringSubmatch(header.Value(), mostNumbers) {
		digits := number.Digits(match[2])
		if match[1] != "" {
			digits = "+" + digits
		}
		numbers = append(numbers, digits)
	}
	return numbers
}

// sendersOf returns the digits of the numbers by which a request names its phone.
func sendersOf(request *sip.Request) (senders []string) {
	for _, header := range identities(request) {
		for _, named := range numbersIn(header) {
			digits := number.Digits(named)
			if len(senders) < mostNumbers && !slices.Contains(senders, digits) {
				senders = append(senders, digits)
			}
		}
	}
	return senders
}
