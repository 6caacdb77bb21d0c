package httpapi

import (
	"bytes"
	"encoding/base64"
	"encoding/json"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/nats-io/nats.go"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/tool/compose"
)

// pushRequest is the JSON form of a push. Each field but the content stands for
// a header, and takes its place.
type pushRequest struct {
	ID          string `json:"id"`
	To          string `json:"to"`
	Priority    string `json:"priority"`
	Source      string `json:"source"`
	SMSC        string `json:"smsc"`
	Expires     string `json:"expires"`
	NotBefore   string `json:"not_before"`
	Resend      string `json:"resend"`
	Fit         int    `json:"fit"`
	ContentType string `json:"content_type"`
	AppID       string `json:"app_id"`
	Ports       string `json:"ports"`
	Coding      string `json:"coding"`
	PIN         string `json:"pin"`
	Security    string `json:"security"`

	PDU []byte `json:"pdu"`
	compose.Fields
}

// asText follows a byte order mark, which Windows tools write.
func asText(body []byte) []byte {
	if text, marked := bytes.CutPrefix(body, []byte("\uFEFF")); marked {
		return text // BOMOverride would hide its broken UTF-8
	}
	text, _, err := transform.Bytes(unicode.BOMOverride(encoding.Nop.NewDecoder()), body)
	if err != nil {
		return body
	}
	return text
}

func readJSON(text []byte, msg *nats.Msg) *problem {
	request, err := decodeRequest(text)
	if err != nil {
		return badRequest(err.Error())
	}
	for name, value := range request.headers() {
		if value != "" {
			msg.Header.Set(name, value)
		}
	}
	switch {
	case request.PDU != nil && request.Given():
		return badRequest("pdu is sent as it is; leave out pdu, or the fields that build one")
	case request.PDU != nil:
		msg.Data = request.PDU
		return nil
	case request.ContentType != "" || msg.Header.Get(bus.HeaderPorts) != "":
		return badRequest("content_type and ports describe pdu, which is missing")
	}
	content, err := request.Build(msg.Header.Get(bus.HeaderTo), compose.AsJSON)
	if err != nil {
		return rejectedAs(bus.BadPDU, err.Error())
	}
	msg.Data = content.Body
	msg.Header.Set(bus.HeaderContentType, content.Type)
	if content.Kind != "" {
		msg.Header.Set(bus.HeaderKind, string(content.Kind))
	}
	return nil
}

func (r pushRequest) headers() map[string]string {
	headers := map[string]string{
		bus.HeaderID: r.ID, bus.HeaderTo: r.To, headerPriority: r.Priority, bus.HeaderFrom: r.Source,
		bus.HeaderSMSC: r.SMSC, bus.HeaderExpires: r.Expires, bus.HeaderNotBefore: r.NotBefore,
		bus.HeaderResend: r.Resend, bus.HeaderContentType: r.ContentType, bus.HeaderAppID: r.AppID,
		bus.HeaderPorts: r.Ports, bus.HeaderCoding: r.Coding, bus.HeaderPIN: r.PIN, bus.HeaderSecurity: r.Security,
	}
	if r.Fit != 0 {
		headers[bus.HeaderFit] = strconv.Itoa(r.Fit)
	}
	return headers
}

// decodeRequest reads a member at a time. Left to itself, encoding/json would
// take the last of two, and not say which one holds a bad time.
func decodeRequest(text []byte) (request pushRequest, err error) {
	if !utf8.Valid(text) {
		return request, errors.New("the JSON is not UTF-8 text")
	}
	if syntax, ok := errors.AsType[*json.SyntaxError](json.Unmarshal(text, new(json.RawMessage))); ok {
		return request, fmt.Errorf("the JSON is malformed in line %d: %w", 1+bytes.Count(text[:syntax.Offset], []byte("\n")), syntax)
	}
	members := json.NewDecoder(bytes.NewReader(text))
	if token, _ := members.Token(); token != json.Delim('{') {
		return request, errors.New("the body must be one JSON object")
	}
	for seen := map[string]bool{}; members.More(); {
		token, _ := members.Token() // the syntax is known to be good
		name, _ := token.(string)
		if seen[strings.ToLower(name)] {
			return request, fmt.Errorf("%s is given twice", name)
		}
		seen[strings.ToLower(name)] = true
		var value json.RawMessage
		_ = members.Decode(&value)
		if err := request.set(name, value); err != nil {
			return request, explainMember(name, err)
		}
	}
	return request, nil
}

func (r *pushRequest) set(name string, value json.RawMessage) error {
	if strings.EqualFold(name, "text") && hasLoneSurrogate(value) {
		return errors.New("it holds half of a surrogate pair, which is no character")
	}
	if strings.EqualFold(name, "pin") && string(value) == `""` {
		return errors.New("it is empty; leave it out to send the document unsigned")
	}
	member, err := json.Marshal(map[string]json.RawMessage{name: value})
	if err != nil {
		return err
	}
	decoder := json.NewDecoder(bytes.NewReader(member))
	decoder.DisallowUnknownFields()
	return decoder.Decode(r)
}

// jsonEscape matches a surrogate pair, the start of a lone surrogate, or any other escape.
var jsonEscape = regexp.MustCompile(`(?i)\\ud[89ab]..\\ud[c-f]..|(\\ud[89a-f])|\\.`)

// hasLoneSurrogate finds what encoding/json would silently replace with U+FFFD.
func hasLoneSurrogate(value json.RawMessage) bool {
	return slices.ContainsFunc(jsonEscape.FindAllSubmatch(value, -1), func(match [][]byte) bool { return match[1] != nil })
}

func explainMember(name string, err error) error {
	if _, ok := errors.AsType[base64.CorruptInputError](err); ok {
		return fmt.Errorf("%s must be base64, with its padding: %w", name, err)
	}
	if wrong, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
		return fmt.Errorf("%s cannot be a JSON %.40s", name, wrong.Value)
	}
	if _, ok := errors.AsType[*time.ParseError](err); ok {
		return fmt.Errorf("%s must be an RFC 3339 time with its zone, such as 2026-01-02T15:04:05Z", name)
	}
	if strings.HasPrefix(err.Error(), "json: unknown field") {
		return fmt.Errorf("there is no field %.64q", name)
	}
	return fmt.Errorf("%s: %w", name, err)
}
