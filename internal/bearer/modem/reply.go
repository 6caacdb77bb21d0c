package modem

import (
	"encoding/hex"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/pushd/pushd/internal/bearer/transfer"
	"github.com/pushd/pushd/internal/number"
)

// maxReplyLines is more than a listing of the largest memory takes.
const maxReplyLines = 4096

// reply is the lines that came between a command and its result.
type reply []string

// refusal is a result other than OK (TS 27.005 3.2.5, TS 27.007 9.2).
type refusal struct {
	line string
	// cms and cme are -1 unless the line has that kind of code.
	cms, cme int
}

func (r *refusal) Error() string {
	text := fmt.Sprintf("the modem says %+q", r.line)
	if meaning := r.meaning(); meaning != "" {
		text += " (" + meaning + ")"
	}
	return text
}

func isRefusal(err error) bool {
	_, refused := errors.AsType[*refusal](err)
	return refused
}

// isLastingRefusal reports whether the modem refuses for another reason than a busy SIM.
func isLastingRefusal(err error) bool {
	refused, isRefused := errors.AsType[*refusal](err)
	return isRefused && !refused.simIsBusy()
}

// parseResult reports whether a line ends a command, and with what refusal, if any.
func parseResult(line string) (refused *refusal, isResult bool) {
	refused = &refusal{line: transfer.Excerpt(line), cms: -1, cme: -1}
	name, code, _ := strings.Cut(line, ":")
	switch name {
	case "OK":
		return nil, line == name
	case "ERROR", "COMMAND NOT SUPPORT": // the latter is Huawei's
	case "+CMS ERROR":
		refused.cms = numberIn(code)
	case "+CME ERROR":
		refused.cme = numberIn(code)
	default:
		return nil, false
	}
	return refused, true
}

// numberIn returns a field as a number that is not negative, or else -1.
func numberIn(field string) int {
	value, err := strconv.ParseUint(strings.TrimSpace(field), 10, 16)
	if err != nil {
		return -1
	}
	return int(value)
}

// fields is the values of one information line, without their quotes.
type fields []string

// at returns field i, or "" if there is none.
func (f fields) at(i int) string {
	if i >= len(f) {
		return ""
	}
	return f[i]
}

// fieldsOf returns nil unless the line is the named command's, such as +CSQ's.
func fieldsOf(line, name string) fields {
	values, found := strings.CutPrefix(line, name+":")
	if !found {
		return nil
	}
	all := fields(strings.Split(values, ","))
	for i, value := range all {
		all[i] = strings.Trim(value, ` "`)
	}
	return all
}

// find returns the fields of the first line of a command, or nil.
func (r reply) find(name string) fields {
	for _, line := range r {
		if found := fieldsOf(line, name); found != nil {
			return found
		}
	}
	return nil
}

// registration returns the <stat> of +CREG or its like, or -1. The unsolicited form has
// no <n> before it, so its second field is absent or an area code of four or more digits.
func (r reply) registration(name string) int {
	for _, line := range r {
		if stat := fieldsOf(line, name).at(1); stat != "" && len(stat) <= 2 {
			return numberIn(stat)
		}
	}
	return -1
}

// announcements is the unsolicited lines that have no prefix.
var announcements = []string{"RING", "NO CARRIER", "RDY", "START", "Call Ready", "SMS Ready", "SMS DONE", "PB DONE"}

// digits returns the answer to a command such as AT+CIMI, or "" if there is none.
func (r reply) digits(name string) string {
	for _, line := range r {
		value := strings.Trim(strings.TrimPrefix(line, name+":"), ` "`)
		if number.Is(value) {
			return value
		}
	}
	return ""
}

// bare returns the answer to a command such as AT+CGMI, which need not have a prefix.
func (r reply) bare(name string) string {
	for _, line := range r {
		value, prefixed := strings.CutPrefix(line, name+":")
		isNoise := strings.ContainsAny(line[:1], "+^*#%>") || strings.HasPrefix(line, "AT+") || slices.Contains(announcements, line)
		if prefixed || !isNoise {
			return transfer.Excerpt(strings.Trim(value, ` "`))
		}
	}
	return ""
}

// storedPDU is one message of +CMGL or +CMGR. The latter gives no index.
type storedPDU struct {
	index int
	pdu   []byte
}

// pdus returns the messages that follow a command's lines.
func (r reply) pdus(name string) (all []storedPDU) {
	var header fields
	for _, line := range r {
		if found := fieldsOf(line, name); found != nil {
			header = found
			continue
		}
		pdu, err := hex.DecodeString(line)
		if header != nil && err == nil {
			all, header = append(all, storedPDU{numberIn(header.at(0)), pdu}), nil
		}
	}
	return all
}

// memoryName is what may be put back into a command.
var memoryName = regexp.MustCompile(`^[A-Z]{2}$`)

// location is where the modem keeps a message.
type location struct {
	memory string
	index  int
}

// locationIn reads the fields of +CDSI.
func locationIn(f fields) (location, bool) {
	at := location{f.at(0), numberIn(f.at(1))}
	return at, memoryName.MatchString(at.memory) && at.index >= 0
}
