package ctl

import (
	"cmp"
	"errors"
	"fmt"
	"mime"
	"strings"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/codec/omacp"
	"github.com/pushd/pushd/internal/codec/wbxml"
	"github.com/pushd/pushd/internal/delivery/admit"
	"github.com/pushd/pushd/internal/tool/compose"
)

// signFlags are pointers, so that an unset shell variable is an error, not an unsigned document.
type signFlags struct {
	PIN      *string `name:"pin" xor:"key" placeholder:"DIGITS" help:"Sign a provisioning document with this PIN, which the handset's user types."`
	IMSI     *string `name:"imsi" xor:"key" placeholder:"DIGITS" help:"Sign it with the IMSI of the handset's SIM."`
	PINFile  *string `name:"pin-file" xor:"key" placeholder:"FILE" help:"Read --pin from this file, or - for standard input. Other users can see a flag."`
	IMSIFile *string `name:"imsi-file" xor:"key" placeholder:"FILE" help:"Read --imsi likewise."`
}

var errNotSignable = usageError("only a provisioning document can be signed: give --apn and --mmsc, or a file of one")

func (f signFlags) given() bool { return f != signFlags{} }

// readKey returns the method and the PIN. file is the command's own argument.
func (f signFlags) readKey(run *invocation, file string) (method, pin string, err error) {
	method, name, literal, path := omacp.UserPIN, "--pin", f.PIN, f.PINFile
	if f.IMSI != nil || f.IMSIFile != nil {
		method, name, literal, path = omacp.NetworkPIN, "--imsi", f.IMSI, f.IMSIFile
	}
	if path == nil {
		pin = *literal
	} else {
		name += "-file"
		if *path == "-" && file == "-" {
			return "", "", usageError("standard input cannot hold both the document and " + name)
		}
		pin, err = readSecret(*path, run)
		if err != nil {
			return "", "", fmt.Errorf("%s: %w", name, err)
		}
		name = "the text of " + name
	}
	_, err = omacp.NewKey(method, pin)
	if err != nil {
		return "", "", usageError(name + " " + err.Error())
	}
	return method, pin, nil
}

// readSecret does not name the path in an error: it may be a PIN that was given to the wrong flag.
func readSecret(path string, run *invocation) (string, error) {
	text, err := readInput(path, run.in)
	if cause := errors.Unwrap(err); cause != nil {
		return "", cause
	}
	return strings.TrimSpace(strings.TrimPrefix(string(text), "\uFEFF")), err
}

// seal compiles and signs a provisioning document, so that its PIN stays in this process.
func (f signFlags) seal(run *invocation, file string, content compose.Content) (compose.Content, error) {
	push := bus.Push{Kind: content.Kind, ContentType: content.Type, Body: content.Body}
	if f.given() {
		if !isProvisioning(content.Type) {
			return content, errNotSignable
		}
		var err error
		push.Security, push.PIN, err = f.readKey(run, file)
		if err != nil {
			return content, err
		}
	}
	sealed, rejection := admit.Seal(push)
	if rejection != nil {
		return content, errors.New(rejection.Detail)
	}
	content.Type, content.Body = sealed.ContentType, sealed.Body
	return content, nil
}

func isProvisioning(contentType string) bool {
	media, _, err := mime.ParseMediaType(contentType)
	return err == nil && cmp.Or(wbxml.ForText(media), wbxml.ForBinary(media)) == wbxml.Provisioning
}
