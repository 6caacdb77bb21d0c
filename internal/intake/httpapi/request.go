package httpapi

import (
	"bytes"
	"fmt"
	"mime"
	"net/http"
	"strings"

	"github.com/nats-io/nats.go"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/intake/refusal"
)

const (
	headerIdempotencyKey = "Idempotency-Key"
	headerPriority       = "Push-Priority"
)

// readPush translates either form of request into the bus's own message.
func readPush(w http.ResponseWriter, r *http.Request) (bus.Push, *problem) {
	body, failure := readBody(w, r)
	if failure != nil {
		return bus.Push{}, failure
	}
	msg := &nats.Msg{Header: nats.Header{}, Data: body}
	for name, values := range r.Header {
		if bus.IsPushHeader(name) {
			msg.Header[name] = values
		}
	}
	if key := r.Header.Get(headerIdempotencyKey); key != "" {
		msg.Header.Set(bus.HeaderID, key)
	}
	if failure := readContent(r.Header, msg); failure != nil {
		return bus.Push{}, failure
	}
	return parse(msg)
}

// readContent tells the raw form from the JSON one.
func readContent(header http.Header, msg *nats.Msg) *problem {
	media, _, _ := mime.ParseMediaType(header.Get("Content-Type"))
	// These are what clients send when they are not told a type.
	untyped := header.Get("Content-Type") == "" || media == "application/x-www-form-urlencoded" || media == "application/octet-stream"
	if untyped || media == "application/json" {
		msg.Header.Del(bus.HeaderContentType)
	}
	// No MMS PDU starts as text does, but a datagram or a text starts with any octet.
	text := asText(msg.Data)
	startsWith := func(start string) bool {
		return untyped && header.Get(bus.HeaderPorts) == "" && header.Get(bus.HeaderKind) == "" && bytes.HasPrefix(bytes.TrimSpace(text), []byte(start))
	}
	switch coding := header.Get("Content-Encoding"); {
	case coding != "" && !strings.EqualFold(coding, "identity"):
		return newProblem(http.StatusUnsupportedMediaType, refusal.BadRequest, "send the body without a Content-Encoding")
	case media == "multipart/form-data":
		return newProblem(http.StatusUnsupportedMediaType, refusal.BadRequest, "send the PDU as the whole body, as curl --data-binary @FILE does, not as a form")
	case media == "application/json" || startsWith("{"):
		return readJSON(text, msg)
	case startsWith("<"):
		return rejectedAs(bus.BadPDU, "the body is XML, not an MMS PDU; give its Content-Type, such as text/vnd.wap.si")
	case untyped && header.Get(bus.HeaderTo) == "":
		return rejectedAs(bus.BadAddress, "there is no Push-To header to name the handset, and the body does not start as a JSON object")
	}
	return nil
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
		return bus.Push{}, rejectedAs(bus.BadHeader, fmt.Sprintf("the priority is %.32q; it must be normal, high or low", priority))
	}
	push, unknown, err := bus.ParsePush(msg)
	switch {
	case err != nil:
		return push, rejectedAs(bus.BadHeader, err.Error())
	case len(unknown) > 0:
		return push, rejectedAs(bus.BadHeader, strings.TrimSuffix(unknown[0], " is ignored")) // here there is someone to tell
	case push.Callback != nil:
		return push, rejectedAs(bus.BadHeader, bus.HeaderCallback+" is not taken here; sendsms and PAP ask for callbacks")
	}
	return push, nil
}
