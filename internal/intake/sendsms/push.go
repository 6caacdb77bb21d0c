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
	"github.com/pushd/pushd/internal/intake/dlr"
	"github.com/pushd/pushd/internal/number"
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
	return numbers, nil
}

// request is what a form asks for.
type request struct {
	message
	recipients []string
	reports    dlr.Subscription // without a URL where none are asked for
}

func (f *form) request(s *service, now time.Time) (r request, refused *answer) {
	r.recipients, refused = f.recipients()
	if refused != nil {
		return r, refused
	}
	if len(r.recipients) == 0 {
		return r, s.noReceiver
	}
	n, refused := f.numbers()
	if refused != nil {
		return r, refused
	}
	r.message, refused = s.message(f, &n)
	if refused != nil {
		return r, refused
	}
	if refused := f.unsupported(&n); refused != nil {
		return r, refused
	}
	push := &r.Push
	// An unescaped plus sign arrives as a space.
	push.Origin, push.From, push.SMSC = f[username], strings.TrimSpace(f[from]), f[smsc]
	if n[priority] >= 2 {
		push.Priority = bus.High
	}
	push.Expires, push.NotBefore = minutesAfter(now, n[validity]), minutesAfter(now, n[deferred])
	if f[dlrURL] == "" || n[dlrMask] <= 0 {
		return r, nil
	}
	r.reports = dlr.Subscription{URL: f[dlrURL], Mask: uint8(n[dlrMask]), From: push.From, Accepted: now.Unix()}
	if err := r.reports.Check(); err != nil {
		return r, badURL(err)
	}
	push.Callback = newCallback(r.reports)
	return r, nil
}

// unsupported refuses what could be sent only by dropping some of it.
func (f *form) unsupported(n *numbers) *answer {
	var p parameter
	switch {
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

func minutesAfter(now time.Time, minutes int) time.Time {
	if minutes <= 0 {
		return time.Time{}
	}
	// Any time past a push's lifetime is judged alike, and this cannot overflow.
	return now.Add(time.Duration(min(minutes, int(2*bus.MaxLifetime/time.Minute))) * time.Minute)
}
