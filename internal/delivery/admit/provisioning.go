package admit

import (
	"errors"
	"mime"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/codec/omacp"
	"github.com/pushd/pushd/internal/codec/wbxml"
	"github.com/pushd/pushd/internal/delivery/job"
)

// Seal compiles a provisioning document and signs it, and returns the push without
// its PIN. Any other push comes back as it is. Whoever seals a push before
// publishing it keeps the PIN out of the store.
func Seal(push bus.Push) (bus.Push, *job.Rejection) {
	document, isDocument := provisioningOf(push)
	key, rejection := signingKey(push, isDocument, document.isSigned)
	if rejection != nil {
		return bus.Push{}, rejection
	}
	// Compiling would void a MAC that the publisher has made of the XML.
	if document.isXML && !document.isSigned {
		compiled, rejection := compileProvisioning(push.Body, document.charset)
		if rejection != nil {
			return bus.Push{}, rejection
		}
		push.Body, push.ContentType = compiled, wbxml.Provisioning.BinaryType
	}
	if key != nil {
		push.ContentType, push.PIN, push.Security = key.Sign(push.Body), "", ""
	}
	return push, nil
}

func warnOfUnsigned(j *job.Job, sealed bus.Push) {
	if document, isDocument := provisioningOf(sealed); isDocument && !document.isSigned {
		j.Warnings = append(j.Warnings, "the provisioning document is not signed, and many handsets drop those; give a PIN")
	}
}

// provisioningType is what a Content-Type says of a provisioning document.
type provisioningType struct {
	isXML, isSigned bool
	charset         string
}

func provisioningOf(push bus.Push) (document provisioningType, isDocument bool) {
	if push.ContentType == "" || push.Kind != "" || push.Ports != (bus.Ports{}) {
		return document, false
	}
	media, params, err := mime.ParseMediaType(push.ContentType)
	if err != nil || media != wbxml.Provisioning.TextType && media != wbxml.Provisioning.BinaryType {
		return document, false
	}
	// The method USERPINMAC has a SEC and no MAC.
	isSigned := params["sec"] != "" || params["mac"] != ""
	return provisioningType{media == wbxml.Provisioning.TextType, isSigned, params["charset"]}, true
}

// signingKey returns nil for a push that asks for no signature.
func signingKey(push bus.Push, isDocument, isSigned bool) (*omacp.Key, *job.Rejection) {
	refuse := func(detail string) (*omacp.Key, *job.Rejection) {
		return nil, &job.Rejection{Reason: bus.BadHeader, Detail: detail}
	}
	switch {
	case push.PIN == "" && push.Security == "":
		return nil, nil
	case !isDocument:
		return refuse("Push-Pin and Push-Security apply only to a provisioning document, whose Content-Type is " +
			wbxml.Provisioning.TextType + " or " + wbxml.Provisioning.BinaryType)
	case isSigned:
		return refuse("the Content-Type has a SEC or a MAC already; leave out those, or Push-Pin and Push-Security")
	}
	key, err := omacp.NewKey(push.Security, push.PIN)
	switch {
	case errors.Is(err, omacp.ErrMethod):
		return refuse(bus.HeaderSecurity + " " + err.Error())
	case push.PIN == "":
		return refuse("Push-Security needs a Push-Pin to sign with")
	case err != nil:
		return refuse(bus.HeaderPIN + " " + err.Error())
	}
	return &key, nil
}

func compileProvisioning(document []byte, charset string) ([]byte, *job.Rejection) {
	compiled, err := wbxml.Provisioning.Compile(document, charset)
	switch {
	case len(document) > bus.MaxBodySize:
		return nil, &job.Rejection{Reason: bus.TooLarge, Detail: err.Error()}
	case err != nil:
		return nil, &job.Rejection{Reason: bus.BadPDU, Detail: wbxml.Provisioning.TextType + ": " + err.Error()}
	}
	return compiled, nil
}
