package sendsms

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/intake"
	"github.com/pushd/pushd/internal/number"
	"github.com/pushd/pushd/sms"
)

// groupedNumber returns one number that is written in groups, such as +44 7700 900123.
// Taken as a list, it would reach three strangers.
func groupedNumber(list string) (plain string, is bool) {
	const fewestDigits, mostDigits = 9, 15
	if rest, spaced := strings.CutPrefix(list, " "); spaced { // an unescaped plus sign
		list = "+" + rest
	}
	first, _, grouped := strings.Cut(list, " ")
	if !grouped || strings.IndexAny(first, "+0(") != 0 || len(number.Digits(first)) >= number.TailLength || strings.Contains(list, "  ") {
		return "", false
	}
	plain = number.Plain(list)
	digits := len(number.Digits(plain))
	return plain, number.Is(plain) && digits >= fewestDigits && digits <= mostDigits
}

// recipients lists each number once, as Kannel does.
func (f *form) recipients() (numbers []string, refusal *answer) {
	if only, is := groupedNumber(f[to]); is {
		return []string{only}, nil
	}
	count := 0
	for recipient := range strings.FieldsSeq(f[to]) {
		if count++; count > intake.MaxRecipients {
			return nil, refuse(fmt.Sprintf("More than %d receivers", intake.MaxRecipients))
		}
		if !slices.Contains(numbers, recipient) {
			numbers = append(numbers, recipient)
		}
	}
	if count == 0 {
		return nil, refuse("Missing receiver number")
	}
	return numbers, nil
}

// push returns what goes to every recipient.
func (f *form) push(now time.Time) (push bus.Push, refusal *answer) {
	n, refusal := f.numbers()
	if refusal != nil {
		return push, refusal
	}
	// An unescaped plus sign arrives as a space.
	push = bus.Push{Origin: f[username], From: strings.TrimSpace(f[from]), SMSC: f[smsc], Body: []byte(f[text]), Coding: n.dataCoding()}
	if push.Ports, refusal = ports(f[udh]); refusal != nil {
		return push, refusal
	}
	if refusal = f.unsupported(&n); refusal != nil {
		return push, refusal
	}
	if n[priority] >= 2 {
		push.Priority = bus.High
	}
	push.Expires, push.NotBefore = minutesAfter(now, n[validity]), minutesAfter(now, n[deferred])
	if f[dlrURL] != "" {
		push.Callback, refusal = newCallback(f[dlrURL], subscription{Mask: status(max(n[dlrMask], 0)), From: push.From, Accepted: now.Unix()})
	}
	return push, refusal
}

// unsupported refuses what could be sent only by dropping some of it.
func (f *form) unsupported(n *numbers) *answer {
	const eightBit = 1
	var p parameter
	switch {
	case n[coding] != unset && n[coding] != eightBit:
		return plainText
	case f[text] == "":
		return refuse("Missing text")
	case n[validity] > 0 && n[validity] <= n[deferred]:
		return refuse("Validity ends before the deferred time")
	case n[pid] > 0:
		p = pid
	case n[mwi] != unset:
		p = mwi
	case n[compress] > 0:
		p = compress
	case n[rpi] > 0:
		p = rpi
	case f[binfo] != "":
		p = binfo
	case f[metaData] != "":
		p = metaData
	default:
		return nil
	}
	return refuse(parameters[p].label + " field is not supported")
}

// numbers is the values of a form's numeric parameters.
type numbers [parameterCount]int

// unset is Kannel's own value for a number that is not given.
const unset = -1

var highest = numbers{
	coding: 2, mclass: 3, altDCS: 1, validity: math.MaxInt32, deferred: math.MaxInt32, priority: 3,
	dlrMask: 255, pid: 255, mwi: 7, compress: 1, rpi: 2,
}

func (f *form) numbers() (n numbers, refusal *answer) {
	for p := range parameterCount {
		if n[p] = unset; highest[p] == 0 || f[p] == "" {
			continue
		}
		var err error
		if n[p], err = strconv.Atoi(strings.TrimSpace(f[p])); err != nil || n[p] < unset || n[p] > highest[p] {
			return n, misformed(p, fmt.Sprintf("must be a number from 0 to %d", highest[p]))
		}
	}
	return n, nil
}

// dataCoding is what Kannel sends over SMPP, or zero to leave it to the account.
func (n *numbers) dataCoding() byte {
	const plain, withClass = 0x04, 0xF4 // 8-bit data, TS 23.038 clause 4
	switch {
	case n[mclass] != unset:
		return withClass | byte(n[mclass])
	case n[altDCS] == 1:
		return withClass | 1
	case n[altDCS] == 0:
		return plain
	}
	return 0
}

func minutesAfter(now time.Time, minutes int) time.Time {
	if minutes <= 0 {
		return time.Time{}
	}
	// Any time past a push's lifetime is judged alike, and this cannot overflow.
	return now.Add(time.Duration(min(minutes, int(2*bus.MaxLifetime/time.Minute))) * time.Minute)
}

// ports reads a UDH. It may hold nothing else, since the sender builds its own.
func ports(header string) (bus.Ports, *answer) {
	if header == "" {
		return bus.Ports{}, plainText
	}
	data, err := sms.ParseUserData([]byte(header))
	if err != nil {
		return bus.Ports{}, misformed(udh, err.Error())
	}
	if len(data.Payload) > 0 {
		return bus.Ports{}, misformed(udh, "it is longer than its first octet says")
	}
	if slices.ContainsFunc(data.Header, func(e sms.Element) bool { return e.ID == sms.ElementConcat8 || e.ID == sms.ElementConcat16 }) {
		return bus.Ports{}, refuse("UDH is already segmented; send the whole message in one request")
	}
	found, _ := data.Header.Ports()
	if len(data.Header) != 1 || found.EightBit || found.Destination == 0 {
		return bus.Ports{}, refuse("UDH must hold 16-bit ports and nothing else")
	}
	return bus.Ports{Destination: found.Destination, Source: found.Source}, nil
}
