package pap

import (
	"strings"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/wsppush"
)

// content returns a push with what the content entity says.
func (req request) content() (bus.Push, *result) {
	switch len(req.rest) {
	case 0:
		return bus.Push{}, fail(codeBadRequest, "a push-message needs multipart/related, with the content as its second part")
	case 1:
	default:
		return bus.Push{}, fail(codeNoCapabilities, "pushd does not know the capabilities of handsets; leave out the third part")
	}
	part := req.rest[0]
	push := bus.Push{
		ContentType: part.header.Get("Content-Type"),
		AppID:       appID(req.pushHeader("X-Wap-Application-Id")),
		SMSC:        req.pushHeader("X-Kannel-Smsc"),
		From:        req.pushHeader("X-Kannel-From"),
	}
	if push.ContentType == "" {
		return push, fail(codeBadRequest, "the content has no Content-Type")
	}
	if coding := keyword(part.header.Get("Content-Encoding")); coding != "" && coding != "identity" {
		return push, fail(codeTransformation, "the Content-Encoding %.40q is not supported", coding)
	}
	var err error
	if push.Body, err = part.octets(); err != nil {
		return push, fail(codeBadRequest, "the content: %v", err)
	}
	return push, nil
}

// appID rewrites the forms of X-Wap-Application-Id that the bus does not take.
func appID(value string) string {
	if _, hex, found := strings.Cut(keyword(value), "app-encoding="); found {
		return "0x" + hex
	}
	if _, err := wsppush.ParseAppID(value); err == nil {
		return value
	}
	// Kannel's clients send a registered name alone, or behind a prefix of their own.
	name := "x-wap-application:" + value[strings.LastIndexByte(value, ':')+1:]
	if id, err := wsppush.ParseAppID(name); err == nil {
		if _, registered := id.Number(); registered {
			return name
		}
	}
	return value
}
