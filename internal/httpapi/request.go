package httpapi

import (
	"bytes"
	"cmp"
	"encoding/base64"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"mime"
	"net/http"
	"strconv"
	"strings"

	"github.com/nats-io/nats.go"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/compose"
)

const (
	headerIdempotencyKey = "Idempotency-Key"
	headerPriority       = "Push-Priority"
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

	PDU []byte `json:"pdu"`
	compose.Fields
}

// readPush translates either form of request into the bus's own message.
func readPush(w http.ResponseWriter, r *http.Request) (bus.Push, *problem) {
	body, failure := readBody(w, r)
	if failure != nil {
		return bus.Push{}, failure
	}
	msg := &nats.Msg{Header: nats.Header{}, Data: body}
	for name, values := range r.Header {
		if bus.IsPushHeader(name) && name != bus.HeaderCallback {
			msg.Header[name] = values
		}
	}
	if key := r.Header.Get(headerIdempotencyKey); key != "" {
		msg.Header.Set(bus.HeaderID, key)
	}

	// These are what clients send when they are not told a type.
	media, _, _ := mime.ParseMediaType(r.Header.Get("Content-Type"))
	untyped := r.Header.Get("Content-Type") == "" || media == "application/x-www-form-urlencoded" || media == "application/octet-stream"
	if untyped || media == "application/json" {
		msg.Header.Del(bus.HeaderContentType)
	}
	text := bytes.TrimLeft(bytes.TrimPrefix(body, []byte("\uFEFF")), " \t\r\n")
	switch {
	case media == "multipart/form-data":
		failure = newProblem(http.StatusUnsupportedMediaType, "bad_request", "send the PDU as the whole body, as curl --data-binary @FILE does, not as a form")
	case media == "application/json" || untyped && bytes.HasPrefix(text, []byte("{")):
		failure = readJSON(text, msg)
	}
	if failure != nil {
		return bus.Push{}, failure
	}
	return parse(msg)
}

func parse(msg *nats.Msg) (bus.Push, *problem) {
	priority := msg.Header.Get(headerPriority)
	msg.Header.Del(headerPriority)
	switch strings.ToLower(priority) {
	case "", "normal":
	case "high":
		msg.Subject = bus.SubjectSubmitHigh
	case "low":
		msg.Subject = bus.SubjectSubmitLow
	default:
		return bus.Push{}, newProblem(http.StatusBadRequest, string(bus.BadHeader), fmt.Sprintf("the priority is %.32q; it must be normal, high or low", priority))
	}
	push, unknown, err := bus.ParsePush(msg)
	if err == nil && len(unknown) > 0 {
		err = errors.New(strings.TrimSuffix(unknown[0], " is ignored")) // here there is someone to tell
	}
	if err != nil {
		return push, newProblem(http.StatusBadRequest, string(bus.BadHeader), err.Error())
	}
	return push, nil
}

func readJSON(body []byte, msg *nats.Msg) *problem {
	var request pushRequest
	decoder := json.NewDecoder(bytes.NewReader(body))
	decoder.DisallowUnknownFields()
	if err := decoder.Decode(&request); err != nil {
		return badRequest(explainJSON(err))
	}
	if _, err := decoder.Token(); !errors.Is(err, io.EOF) {
		return badRequest("the body must be one JSON object, with nothing after it")
	}
	headers := map[string]string{
		bus.HeaderID: request.ID, bus.HeaderTo: request.To, headerPriority: request.Priority,
		bus.HeaderFrom: request.Source, bus.HeaderSMSC: request.SMSC, bus.HeaderExpires: request.Expires,
		bus.HeaderNotBefore: request.NotBefore, bus.HeaderResend: request.Resend,
		bus.HeaderContentType: request.ContentType, bus.HeaderAppID: request.AppID,
	}
	if request.Fit != 0 {
		headers[bus.HeaderFit] = strconv.Itoa(request.Fit)
	}
	if msg.Data = request.PDU; request.PDU != nil && request.Given() {
		return badRequest("pdu is sent as it is; leave out pdu, or the fields that build one")
	}
	if request.PDU == nil {
		content, err := request.Build(cmp.Or(request.To, msg.Header.Get(bus.HeaderTo)), compose.AsJSON)
		if err != nil {
			return newProblem(http.StatusBadRequest, string(bus.BadPDU), err.Error())
		}
		msg.Data, headers[bus.HeaderContentType] = content.Body, cmp.Or(content.Type, request.ContentType)
	}
	for name, value := range headers {
		if value != "" {
			msg.Header.Set(name, value)
		}
	}
	return nil
}

func explainJSON(err error) string {
	if _, ok := errors.AsType[base64.CorruptInputError](err); ok {
		return "pdu must be base64: " + err.Error()
	}
	if wrong, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
		return fmt.Sprintf("%s cannot be a JSON %s", cmp.Or(strings.TrimPrefix(wrong.Field, "Fields."), "the body"), wrong.Value)
	}
	return "reading the JSON: " + strings.TrimPrefix(err.Error(), "json: ")
}
