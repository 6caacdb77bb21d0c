package pap

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/intake/refusal"
)

// code is a PAP status code.
type code int

const (
	codeOK                 code = 1000
	codeAccepted           code = 1001
	codeBadRequest         code = 2000
	codeForbidden          code = 2001
	codeAddressError       code = 2002
	codeAddressNotFound    code = 2003
	codePushIDNotFound     code = 2004
	codeDuplicatePushID    code = 2007
	codeCannotCancel       code = 2008
	codeNotImplemented     code = 3001
	codeVersion            code = 3002
	codeNotPossible        code = 3003
	codeNoCapabilities     code = 3004
	codeTransformation     code = 3006
	codeDeliveryMethod     code = 3007
	codeRequiredNetwork    code = 3009
	codeRequiredBearer     code = 3010
	codeNoReplacement      code = 3011
	codeServiceFailure     code = 4000
	codeServiceUnavailable code = 4001
)

// result is the code and desc that every answer carries. Where a function
// returns a *result, nil means that nothing stands in the way.
type result struct {
	Code code   `xml:"code,attr"`
	Desc string `xml:"desc,attr,omitempty"`

	reason bus.Reason // under which a refusal is counted
}

func fail(c code, format string, args ...any) *result {
	const longest = 400 // a parser's error may quote a whole line of the request
	desc := fmt.Sprintf(format, args...)
	if len(desc) > longest {
		desc = strings.ToValidUTF8(desc[:longest], "") + "..."
	}
	return &result{Code: c, Desc: desc, reason: cmp.Or(reasons[c], refusal.BadRequest)}
}

var reasons = map[code]bus.Reason{
	codeForbidden: bus.Forbidden, codeAddressError: bus.BadAddress, codeDuplicatePushID: refusal.Duplicate,
}

// because gives a refusal a more exact reason than its code has.
func (r *result) because(reason bus.Reason) *result {
	r.reason = reason
	return r
}

// unavailable is for the errors of the bus, which are all temporary.
func unavailable(err error) *result {
	return fail(codeServiceUnavailable, "%v; send the same request again", err).because(refusal.OfBusError(err))
}
