package dlr

import (
	"cmp"
	"fmt"
	"net/url"
	"strconv"
	"strings"
	"time"
)

// The two items of Kannel's meta-data that pushd has.
const (
	errorEscape = "%#smpp#dlr_err#"
	maskEscape  = "%#orig_msg#dlr_mask#"
)

// constants describe a message from a handset. Kannel gives the same in every report.
var constants = map[string]string{
	"%B": "", "%f": "", "%u": "", "%v": "", "%V": "",
	"%c": "-1", "%m": "-1", "%M": "-1", "%C": "UTF-8", "%O": "00",
}

// value returns what an escape stands for. %s and %S each use up a word.
func (r *report) value(escape string) (value string, known bool) {
	switch escape {
	case "%d":
		return strconv.Itoa(int(r.status)), true
	case "%A", "%b":
		return r.reply, true
	case "%a":
		return r.words(0, len(r.reply)), true
	case "%k":
		return r.words(0, 1), true
	case "%r":
		return r.words(1+r.wordsUsed, len(r.reply)), true
	case "%s":
		return r.nextWord(), true
	case "%S":
		return strings.ReplaceAll(r.nextWord(), "*", "~"), true
	case "%e":
		return fmt.Sprintf("%X", r.reply), true
	case "%F":
		return r.smscID(), true
	case "%I":
		return r.event.ID, true
	case "%i":
		return r.event.SMSC, true
	case "%n":
		return r.event.Origin, true
	case "%p":
		return r.event.To, true
	case "%P":
		return r.sender(), true
	case "%q":
		return withPlus(r.event.To), true
	case "%Q":
		return withPlus(r.sender()), true
	case "%R":
		return r.URL, true
	case "%t":
		return r.event.Time.UTC().Format(time.DateTime), true
	case "%T":
		return strconv.FormatInt(r.event.Time.Unix(), 10), true
	case maskEscape:
		return strconv.Itoa(int(r.Mask)), true
	case errorEscape:
		return r.networkError(), true
	}
	value, known = constants[escape]
	return value, known
}

// sender is the request's, or else the account's.
func (r *report) sender() string { return cmp.Or(r.From, r.event.From) }

// words returns up to count of the reply's words, from an index on.
func (r *report) words(from, count int) string {
	all := strings.Fields(r.reply)
	return strings.Join(all[min(from, len(all)):min(from+count, len(all))], " ")
}

func (r *report) nextWord() string {
	r.wordsUsed++
	return r.words(r.wordsUsed, 1)
}

// networkError is a receipt's err: as a network_error_code (SMPP 3.4, 5.3.2.31).
func (r *report) networkError() string {
	const gsm = 3
	if r.status&(delivered|undelivered) == 0 {
		return ""
	}
	// Kannel reads the leading digits, so a code without any is 0.
	var code uint16
	for _, digit := range []byte(r.event.ReceiptError) {
		if digit < '0' || digit > '9' {
			break
		}
		code = code*10 + uint16(digit-'0')
	}
	return string([]byte{gsm, byte(code >> 8), byte(code)})
}

func withPlus(number string) string {
	if rest, found := strings.CutPrefix(number, "00"); found {
		return "+" + rest
	}
	return number
}

// queryEscape writes a space as %20, since a plus sign is one only in a query.
func queryEscape(value string) string { return strings.ReplaceAll(url.QueryEscape(value), "+", "%20") }
