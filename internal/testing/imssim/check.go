package imssim

import (
	"errors"
	"fmt"
	"net/netip"
	"regexp"
	"strings"
	"time"
)

const contentType = "application/vnd.3gpp.sms"

// rules says what the one value of each header must match.
type rules map[string]*regexp.Regexp

var (
	// RFC 3261 8.1.1.
	requestRules = rules{
		"To":           regexp.MustCompile(`^(<sip:[^<>\s]+>|sip:[^<>;\s]+)$`),
		"From":         regexp.MustCompile(`<sip:[^<>\s]+>;tag=[\w.!%*+~-]+$`),
		"Call-ID":      regexp.MustCompile(`^[^\s,;]+$`),
		"CSeq":         regexp.MustCompile(`^\d{1,10} [A-Z]+$`),
		"Max-Forwards": regexp.MustCompile(`^[1-9]\d*$`),
	}
	// TS 24.341, for an SMS towards a phone.
	smsRules = rules{
		"Content-Type":        regexp.MustCompile(`^` + regexp.QuoteMeta(contentType) + `$`),
		"Request-Disposition": regexp.MustCompile(`^no-fork$`),
		"Accept-Contact":      regexp.MustCompile(`^\*;\+g\.3gpp\.smsip(;require|;explicit)*$`),
		"P-Asserted-Identity": gatewayURI,
	}

	gatewayURI  = regexp.MustCompile(`^<(sip:(?:[^@<>\s]+@)?([^@;<>\s]+)[^<>\s]*)>$`)
	messageLine = regexp.MustCompile(`^MESSAGE (sip:(\+?\d+)@` + regexp.QuoteMeta(Domain) + `)(;user=phone)? SIP/2\.0$`)
	viaValue    = regexp.MustCompile(`^SIP/2\.0/(UDP|TCP) ([^;\s]+)(;[^;\s]+)*;branch=z9hG4bK[^;\s]+(;[^;\s]+)*$`)
)

func (r rules) check(request *packet) error {
	for name, rule := range r {
		values := request.header.Values(name)
		if len(values) != 1 || !rule.MatchString(values[0]) {
			return fmt.Errorf("%s is %q, and must be one %s", name, values, rule)
		}
	}
	return nil
}

func checkRequest(request *packet, transport Transport) error {
	method, _, _ := strings.Cut(request.start, " ")
	via := viaValue.FindStringSubmatch(request.header.Get("Via"))
	switch {
	case via == nil || !strings.EqualFold(via[1], string(transport)):
		return errors.New("its Via lacks the transport or a branch (RFC 3261 8.1.1.7)")
	case transport == UDP && via[2] != request.from.addr.String():
		return fmt.Errorf("it came from %s, which its Via does not name", request.from.addr)
	case transport == UDP && len(request.raw) > 1300:
		return errors.New("it is too long for UDP (RFC 3261 18.1.1)")
	case !strings.HasSuffix(request.header.Get("CSeq"), " "+method):
		return errors.New("its CSeq names another method (RFC 3261 8.1.1.5)")
	}
	return requestRules.check(request)
}

// readMessage reads a MESSAGE that has passed checkRequest.
func readMessage(request *packet) (*Message, error) {
	line := messageLine.FindStringSubmatch(request.start)
	switch {
	case line == nil:
		return nil, errors.New("it is no MESSAGE to a number of " + Domain)
	case !strings.Contains(request.header.Get("To"), line[1]):
		return nil, errors.New("its To names another phone")
	case request.header.Get("Contact") != "":
		return nil, errors.New("it has a Contact (RFC 3428 4)")
	}
	err := smsRules.check(request)
	if err != nil {
		return nil, err
	}
	uri := gatewayURI.FindStringSubmatch(request.header.Get("P-Asserted-Identity"))
	gateway, err := netip.ParseAddrPort(uri[2])
	if err != nil || !gateway.Addr().IsLoopback() || gateway.Port() == 0 {
		return nil, errors.New("its P-Asserted-Identity names no port on loopback")
	}
	m := &Message{
		Time: time.Now(), Raw: request.raw, Source: request.from.addr, Number: line[2], Gateway: uri[1], RP: request.body,
		CallID: request.header.Get("Call-ID"), InReplyTo: request.header.Get("In-Reply-To"),
		request: request, gateway: gateway,
	}
	return m, m.readRP()
}

func (p *Phones) object(fault error, raw []byte) {
	p.t.Errorf("the phones object: %v\n%q", fault, raw)
}
