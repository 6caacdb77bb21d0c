package mms

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/pushd/pushd/internal/codec/wsp"
	"github.com/pushd/pushd/internal/duration"
)

// notation is how people read and write the values of one header. Its errors
// continue a sentence that starts with the header's name.
type notation struct {
	format func(wsp.Reader) (string, bool)
	parse  func(string) ([]byte, error)
}

var yesNoNotation = enumNotation(YesNo.String)

// notations holds those that a header's syntax does not settle.
var notations = map[field]notation{
	fieldContentType:        {formatContentType, parseContentType},
	fieldDate:               dateNotation,
	fieldDeliveryReport:     yesNoNotation,
	fieldType:               enumNotation(MessageType.String),
	fieldVersion:            enumNotation(Version.String),
	fieldPriority:           enumNotation(Priority.String),
	fieldReadReport:         yesNoNotation,
	fieldReportAllowed:      yesNoNotation,
	fieldResponseStatus:     enumNotation(ResponseStatus.String),
	fieldSenderVisibility:   enumNotation(SenderVisibility.String),
	fieldStatus:             enumNotation(Status.String),
	fieldRetrieveStatus:     enumNotation(RetrieveStatus.String),
	fieldReadStatus:         enumNotation(ReadStatus.String),
	fieldReplyCharging:      enumNotation(ReplyCharging.String),
	fieldPreviouslySentBy:   countedNotation(stringNotation),
	fieldPreviouslySentDate: countedNotation(dateNotation),

	// MMS 1.2 and 1.3, by the numbers that fields names.
	0xA2: yesNoNotation,
	0xA3: namesNotation("draft", "sent", "new", "retrieved", "forwarded"),
	0xA6: stringNotation,
	0xA7: yesNoNotation,
	0xA9: yesNoNotation,
	0xAB: yesNoNotation,
	0xAD: integerNotation(wsp.AppendInteger),
	0xAF: integerNotation(wsp.AppendInteger),
	0xB1: yesNoNotation,
	0xB3: integerNotation(wsp.AppendInteger),
	0xB4: namesNotation("manual"),
	0xB5: stringNotation,
	0xB6: stringNotation,
	0xB7: textNotation,
	0xB8: textNotation,
	0xB9: textNotation,
	0xBA: namesNotation("text", "image basic", "image rich", "video basic", "video rich", "megapixel", "content basic", "content rich"),
	0xBB: yesNoNotation,
	0xBC: yesNoNotation,
	0xBD: textNotation,
	0xBE: textNotation,
	0xBF: namesNotation("received", "corrupted"),
}

func (f field) notation() notation {
	if n, ok := notations[f]; ok {
		return n
	}
	switch f.syntax() {
	case syntaxInteger:
		return integerNotation(wsp.AppendLongInteger)
	case syntaxText:
		return textNotation
	case syntaxEncodedString:
		return stringNotation
	case syntaxFrom:
		return notation{formatFrom, parseFrom}
	case syntaxTime:
		return notation{formatTime, parseTime}
	case syntaxClass:
		return notation{formatClass, parseClass}
	}
	return opaqueNotation
}

var opaqueNotation = notation{
	func(wsp.Reader) (string, bool) { return "", false },
	func(string) ([]byte, error) {
		return nil, errors.New(`has no text form: give its encoded value, such as "(octets 02AABB)"`)
	},
}

func namesNotation(names ...string) notation {
	return enumNotation(func(v uint8) string { return enumName(v, names...) })
}

func enumNotation[T ~uint8](name func(T) string) notation {
	format := func(v wsp.Reader) (string, bool) {
		code, ok := v.ShortInteger()
		return name(T(firstCode | code)), ok
	}
	return notation{format, func(text string) ([]byte, error) {
		var names []string
		for code := firstCode; code <= math.MaxUint8; code++ {
			known := name(T(code))
			if strings.EqualFold(text, known) || strings.EqualFold(text, enumName(T(code))) {
				return []byte{byte(code)}, nil
			}
			if !strings.Contains(known, "0x") {
				names = append(names, known)
			}
		}
		if len(names) == firstCode { // every octet is some version
			return nil, fmt.Errorf("is %.64q: want a version such as 1.2", text)
		}
		return nil, fmt.Errorf("is %.64q: want one of %s, or an octet such as 0x80", text, strings.Join(names, ", "))
	}}
}

func integerNotation(appendTo func([]byte, uint64) []byte) notation {
	format := func(v wsp.Reader) (string, bool) {
		n, ok := v.Integer()
		return strconv.FormatUint(n, 10), ok
	}
	return notation{format, func(text string) ([]byte, error) {
		n, err := strconv.ParseUint(text, 10, 64)
		if err != nil {
			return nil, fmt.Errorf("is %.64q: want a whole number", text)
		}
		return appendTo(nil, n), nil
	}}
}

var dateNotation = notation{
	func(v wsp.Reader) (string, bool) {
		seconds, ok := v.Integer()
		return date(seconds).Format(time.RFC3339), ok
	},
	func(text string) ([]byte, error) {
		t, err := time.Parse(time.RFC3339, text)
		if err != nil || t.Unix() < 0 {
			return nil, fmt.Errorf("is %.64q: want a date from 1970 on, such as 2026-01-02T15:04:05Z", text)
		}
		return wsp.AppendLongInteger(nil, uint64(t.Unix())), nil
	},
}

func formatTime(v wsp.Reader) (string, bool) {
	t, _, ok := readTime(v)
	return t.String(), ok
}

func parseTime(text string) ([]byte, error) {
	if seconds, err := strconv.ParseUint(strings.TrimSuffix(text, "s"), 10, 64); err == nil {
		return Time{tokenRelative, seconds}.encode(), nil
	}
	if d, err := duration.Parse(text); err == nil && d >= 0 {
		return After(d).encode(), nil
	}
	if t, err := time.Parse(time.RFC3339, text); err == nil && t.Unix() >= 0 {
		return At(t).encode(), nil
	}
	return nil, fmt.Errorf("is %.64q: want a delay such as 72h, or a date such as 2026-01-02T15:04:05Z", text)
}

func formatClass(v wsp.Reader) (string, bool) {
	var class MessageClass
	ok := classCodec{&class}.decode(v)
	return string(class), ok
}

func parseClass(text string) ([]byte, error) {
	class := MessageClass(text)
	if lower := MessageClass(strings.ToLower(text)); slices.Contains(classesByCode, lower) {
		class = lower
	}
	if class == "" {
		return nil, errors.New("is empty: want personal, advertisement, informational, auto or another token")
	}
	return classCodec{&class}.encode()
}

func formatContentType(v wsp.Reader) (string, bool) {
	c, ok := v.ContentType()
	return c.String(), ok
}

func parseContentType(text string) ([]byte, error) {
	c, err := wsp.ParseContentType(text)
	if err != nil {
		return nil, err
	}
	return c.Append(nil), nil
}

// countedNotation puts a forwarded count in front of a value (7.2.12, 7.2.13).
func countedNotation(inner notation) notation {
	format := func(v wsp.Reader) (string, bool) {
		v, _ = v.Sized()
		count, countOK := v.Integer()
		text, ok := inner.format(v)
		return fmt.Sprintf("%d, %s", count, text), countOK && ok
	}
	return notation{format, func(text string) ([]byte, error) {
		digits, rest, ok := strings.Cut(text, ",")
		count, err := strconv.ParseUint(digits, 10, 64)
		if !ok || err != nil {
			return nil, fmt.Errorf("is %.64q: want a count, a comma and the value", text)
		}
		value, err := inner.parse(strings.TrimPrefix(rest, " "))
		return wsp.InsertLength(append(wsp.AppendInteger(nil, count), value...), 0), err
	}}
}
