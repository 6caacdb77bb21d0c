package admit

import (
	"errors"
	"fmt"
	"mime"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/codec/wbxml"
	"github.com/pushd/pushd/internal/delivery/job"
	"github.com/pushd/pushd/mms"
	"github.com/pushd/pushd/wdp"
	"github.com/pushd/pushd/wsppush"
)

// readContent checks the body, and returns its own expiry if it has one.
func readContent(j *job.Job) (expiry mms.Time, rejection *job.Rejection) {
	if len(j.Body) > bus.MaxBodySize {
		return expiry, &job.Rejection{Reason: bus.TooLarge, Detail: fmt.Sprintf("the body is %d octets; the limit is %d", len(j.Body), bus.MaxBodySize)}
	}
	j.Content = j.Body
	switch {
	case j.IsText():
		return expiry, readText(j)
	case j.Kind != "":
		return expiry, badHeader(bus.BadHeader, bus.HeaderKind, string(j.Kind), errors.New("must be text, or be left out for a WAP push"))
	}
	// The job keeps what was published, for a wait or a replay.
	sealed, rejection := Seal(j.Push)
	if rejection != nil {
		return expiry, rejection
	}
	if j.IsDatagram() {
		return readDatagram(j)
	}
	j.Content = sealed.Body
	if rejection := readEnvelope(j, sealed.ContentType); rejection != nil {
		return expiry, rejection
	}
	warnOfUnsigned(j, sealed)
	return readBody(j, sealed.ContentType)
}

// readDatagram looks inside only to warn, and to learn the expiry: whoever
// wrapped it has asked for exactly these octets.
func readDatagram(j *job.Job) (expiry mms.Time, rejection *job.Rejection) {
	switch {
	case j.ContentType != "" || j.AppID != "" || j.Fit != 0:
		return expiry, &job.Rejection{Reason: bus.BadHeader, Detail: "with Push-Ports the body goes unchanged, so Content-Type, Push-App-Id and Push-Fit cannot apply"}
	case len(j.Body) == 0:
		return expiry, &job.Rejection{Reason: bus.BadPDU, Detail: "the body is empty"}
	case j.Ports.Destination != wdp.PortPush:
		return expiry, nil
	}
	push, err := wsppush.Decode(j.Body)
	if err != nil {
		j.Warnings = append(j.Warnings, "the body is not a WSP push: "+err.Error())
		return expiry, nil
	}
	j.Type = push.ContentType.MediaType()
	if j.Type != mediaTypeMMS {
		return expiry, nil
	}
	summary, err := mms.Check(push.Body)
	if err != nil {
		j.Warnings = append(j.Warnings, "handsets will drop this PDU: "+err.Error())
		return expiry, nil
	}
	j.Type, j.Warnings = summary.Type.String(), append(j.Warnings, summary.Warnings.Strings()...)
	return summary.Expiry, nil
}

var mediaTypeMMS = wsppush.ContentTypeMMS.MediaType()

func readEnvelope(j *job.Job, contentType string) *job.Rejection {
	var err error
	j.Envelope, j.IsMMS = wsppush.Push{ContentType: wsppush.ContentTypeMMS, AppID: wsppush.AppIDMMS}, true
	if contentType != "" && !isUntypedMMS(j) {
		j.Envelope.ContentType, err = wsppush.ParseContentType(sentType(contentType))
		if err != nil {
			return badHeader(bus.BadHeader, bus.HeaderContentType, contentType, err)
		}
		// Application id 4 would hand other content to the MMS client.
		if media := j.Envelope.ContentType.MediaType(); media != mediaTypeMMS {
			j.Envelope.AppID, j.IsMMS, j.Type = wsppush.AppID{}, false, media
		}
	}
	if j.AppID != "" {
		j.Envelope.AppID, err = wsppush.ParseAppID(j.AppID)
		if err != nil {
			return badHeader(bus.BadHeader, bus.HeaderAppID, j.AppID, err)
		}
	}
	return nil
}

// isUntypedMMS reports whether the body is an MMS PDU under the type that clients
// give to any octets.
func isUntypedMMS(j *job.Job) bool {
	media, _, err := mime.ParseMediaType(j.ContentType)
	if err != nil || media != "application/octet-stream" {
		return false
	}
	_, err = mms.Check(j.Body)
	return err == nil
}

// warnOfMMS speaks up for a PDU that will not reach the handset's MMS client.
func warnOfMMS(j *job.Job) {
	summary, err := mms.Check(j.Body)
	if err == nil || summary.Type != 0 { // the type is read even from a damaged one
		j.Warnings = append(j.Warnings, fmt.Sprintf("the body looks like an MMS PDU, but is sent as %.80s, which no MMS client reads; leave out Content-Type", j.Type))
	}
}

// sentType is the type on the air. WBXML names its own charset, so a textual SI
// or SL loses its parameters.
func sentType(published string) string {
	media, _, err := mime.ParseMediaType(published)
	if language := serviceLanguage(media); err == nil && language != nil {
		return language.BinaryType
	}
	return published
}

// serviceLanguage leaves a provisioning document to [Seal].
func serviceLanguage(textType string) *wbxml.Language {
	if textType == wbxml.Provisioning.TextType {
		return nil
	}
	return wbxml.ForText(textType)
}

// compile replaces a textual SI or SL, which few handsets read, by its WBXML.
func compile(j *job.Job, contentType string) *job.Rejection {
	media, params, _ := mime.ParseMediaType(contentType) // readEnvelope has judged it
	if language := serviceLanguage(media); language != nil {
		compiled, err := language.Compile(j.Body, params["charset"])
		if err != nil {
			return &job.Rejection{Reason: bus.BadPDU, Detail: media + ": " + err.Error()}
		}
		j.Content = compiled
	} else if language := wbxml.ForBinary(media); language != nil {
		if _, err := language.Decode(j.Content); err != nil {
			j.Warnings = append(j.Warnings, "handsets may not read this "+media+": "+err.Error())
		}
	}
	return nil
}

func readBody(j *job.Job, contentType string) (expiry mms.Time, rejection *job.Rejection) {
	switch {
	case !j.IsMMS && len(j.Body) == 0:
		return expiry, &job.Rejection{Reason: bus.BadPDU, Detail: "the body is empty"}
	case !j.IsMMS:
		warnOfMMS(j)
		return expiry, compile(j, contentType)
	}
	summary, err := mms.Check(j.Body)
	if summary.Type != 0 {
		j.Type = summary.Type.String()
	}
	switch {
	case errors.Is(err, mms.ErrUnsupportedType):
		return expiry, &job.Rejection{Reason: bus.UnsupportedType, Detail: err.Error()}
	case err != nil:
		return expiry, &job.Rejection{Reason: bus.BadPDU, Detail: err.Error()}
	}
	j.Warnings = append(j.Warnings, summary.Warnings.Strings()...)
	return summary.Expiry, nil
}
