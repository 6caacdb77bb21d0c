package explain

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/pushd/pushd/internal/codec/wsp"
	"github.com/pushd/pushd/internal/codec/wspheader"
	"github.com/pushd/pushd/wsppush"
)

const (
	pduTypePush    = 0x06
	shiftDelimiter = 0x7F

	contentType   = "Content-Type"
	contentLength = "Content-Length"
	applicationID = "X-Wap-Application-Id"
)

// readWSP lays out a connectionless push (WAP-230-WSP 8.2.4.1).
func readWSP(pdu []byte) (*node, wsppush.Push) {
	n := newNode(KindWSP, "WSP push", pdu)
	push, err := wsppush.Decode(pdu)
	n.addNumber(1, "Transaction id", "")
	if n.peek(1) == pduTypePush {
		n.add(1, "PDU type", "Push", "", nil)
		n.readHeaders()
	}
	if e, ok := errors.AsType[*wsppush.ParseError](err); ok {
		n.problem = nil
		n.fail(e.Offset, e.Field+" "+e.Reason)
		return n, push
	}
	n.addInner(len(push.Body), "Body")
	n.header = encodeWSPHeader
	n.seal = func(octets, body []byte) ([]byte, error) {
		headers := wsp.Reader(octets[2 : len(octets)-len(push.Body)])
		if length, _ := headers.Uintvar(); int(length) == len(headers) {
			return slices.Concat(octets[:len(octets)-len(push.Body)], body), nil
		}
		return slices.Concat(wsp.AppendUintvar(slices.Clone(octets[:2]), uint32(len(headers))), headers, body), nil
	}
	return n, push
}

// readHeaders stops quietly at a fault, which wsppush.Decode describes.
func (n *node) readHeaders() {
	r := wsp.Reader(n.rest())
	length, ok := r.Uintvar()
	if !ok {
		return
	}
	n.add(len(n.rest())-len(r), "Headers length", strconv.FormatUint(length, 10), "", nil)
	r = r[:min(length, uint64(len(r)))]
	start := r
	media, ok := r.ContentType()
	if !ok {
		return
	}
	form := ""
	if start.AtText() {
		form = "spelled out"
	}
	n.add(len(start)-len(r), contentType, media.String(), form, editWSPHeader(contentType))
	for page := byte(wspheader.DefaultPage); len(r) > 0 && len(n.Fields) < maxFields; {
		start = r
		if r.Skip(shiftDelimiter) || r.AtLength() {
			if page, ok = r.Octet(); !ok {
				return
			}
			n.add(len(start)-len(r), "Code page", strconv.Itoa(int(page)), "", nil)
			continue
		}
		code, named := r.Value()
		value, ok := r.Value()
		if !named || !ok {
			return
		}
		name := strings.TrimSuffix(string(code), "\x00")
		if len(code) == 1 {
			name = wspheader.Name(page, code[0])
		}
		text, meaning, edit := describeWSPHeader(name, value)
		n.add(len(start)-len(r), name, text, meaning, edit)
	}
	if len(r) > 0 {
		n.add(len(r), "More headers", octetCount(len(r)), "", nil)
	}
}

func isDateHeader(name string) bool {
	return name == "Date" || name == "Expires" || name == "Last-Modified"
}

func describeWSPHeader(name string, value wsp.Reader) (text, meaning string, edit editor) {
	if _, known := wspheader.Code(name); known || value.AtText() && !strings.HasPrefix(name, "0x") {
		edit = editWSPHeader(name)
	}
	if value.AtText() || len(value) == 1 && value[0] == 0 {
		octets, _ := value.Text()
		return string(octets), "", edit
	}
	encoded := value
	number, ok := value.Integer()
	text = strconv.FormatUint(number, 10)
	switch {
	case !ok:
		return spaced(encoded), "", nil
	case isDateHeader(name) && number < 1<<37:
		text = time.Unix(int64(number), 0).UTC().Format(time.RFC3339)
	case name == "Encoding-Version":
		return wsp.FormatVersion(byte(number)), "", nil
	case name == applicationID:
		if id, err := wsppush.ParseAppID(text); err == nil && id.String() != text {
			meaning = id.String()
		}
	case name == "Push-Flag": // 8.4.2.59
		var flags []string
		for i, flag := range []string{"initiator authenticated", "content trusted", "last push"} {
			if number>>i&1 != 0 {
				flags = append(flags, flag)
			}
		}
		meaning = strings.Join(flags, ", ")
	}
	return text, meaning, edit
}

func editWSPHeader(name string) editor {
	return func(_ []byte, value string) ([]byte, error) { return encodeWSPHeader(name, value) }
}

func encodeWSPHeader(name, value string) ([]byte, error) {
	code, known := wspheader.Code(name)
	if known {
		name = wspheader.Name(wspheader.DefaultPage, code)
	}
	switch {
	case name == contentType:
		media, err := wsp.ParseContentType(value)
		if err != nil {
			return nil, err
		}
		return media.Append(nil), nil
	case strings.ContainsRune(value, 0) || !wsp.IsToken(name):
		return nil, errors.New("a header's name must be a token, and its value hold no NUL")
	case !known:
		return wsp.AppendText(append([]byte(name), 0), value), nil
	case isDateHeader(name):
		t, err := time.Parse(time.RFC3339, value)
		if err != nil || t.Unix() < 0 {
			return nil, fmt.Errorf("want a time such as %s", "2026-01-02T15:04:05Z")
		}
		return wsp.AppendLongInteger([]byte{code}, uint64(t.Unix())), nil
	}
	number, err := parseNumber(value, 32)
	if slices.Contains([]string{contentLength, "Push-Flag", "Bearer-Indication"}, name) || name == applicationID && err == nil {
		return wsp.AppendInteger([]byte{code}, number), err
	}
	return wsp.AppendText([]byte{code}, value), nil
}
