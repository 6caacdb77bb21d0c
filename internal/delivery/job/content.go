package job

import (
	"errors"
	"fmt"
	"mime"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/codec/wbxml"
	"github.com/pushd/pushd/mms"
	"github.com/pushd/pushd/wdp"
	"github.com/pushd/pushd/wsppush"
)

// readContent checks the body, and returns its own expiry if it has one.
func (j *Job) readContent() (expiry mms.Time, rejection *Rejection) {
	if len(j.Body) > bus.MaxBodySize {
		return expiry, &Rejection{bus.TooLarge, fmt.Sprintf("the body is %d octets; the limit is %d", len(j.Body), bus.MaxBodySize)}
	}
	j.Content = j.Body
	if j.IsDatagram() {
		return j.readDatagram()
	}
	if rejection := j.readEnvelope(); rejection != nil {
		return expiry, rejection
	}
	return j.readBody()
}

// readDatagram looks inside only to warn, and to learn the expiry: whoever
// wrapped it has asked for exactly these octets.
func (j *Job) readDatagram() (expiry mms.Time, rejection *Rejection) {
	switch {
	case j.ContentType != "" || j.AppID != "" || j.Fit != 0:
		return expiry, &Rejection{bus.BadHeader, "with Push-Ports the body goes unchanged, so Content-Type, Push-App-Id and Push-Fit cannot apply"}
	case len(j.Body) == 0:
		return expiry, &Rejection{bus.BadPDU, "the body is empty"}
	case j.Ports.Destination != wdp.PortPush:
		return expiry, nil
	}
	push, err := wsppush.Decode(j.Body)
	if err != nil {
		j.Warnings = append(j.Warnings, "the body is not a WSP push: "+err.Error())
		return expiry, nil
	}
	if j.Type = push.ContentType.MediaType(); j.Type != mediaTypeMMS {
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

func (j *Job) readEnvelope() *Rejection {
	var err error
	j.Envelope, j.IsMMS = wsppush.Push{ContentType: wsppush.ContentTypeMMS, AppID: wsppush.AppIDMMS}, true
	if j.ContentType != "" {
		if j.Envelope.ContentType, err = wsppush.ParseContentType(sentType(j.ContentType)); err != nil {
			return badHeader(bus.BadHeader, bus.HeaderContentType, j.ContentType, err)
		}
		// Application id 4 would hand other content to the MMS client.
		if media := j.Envelope.ContentType.MediaType(); media != mediaTypeMMS {
			j.Envelope.AppID, j.IsMMS, j.Type = wsppush.AppID{}, false, media
		}
	}
	if j.AppID != "" {
		if j.Envelope.AppID, err = wsppush.ParseAppID(j.AppID); err != nil {
			return badHeader(bus.BadHeader, bus.HeaderAppID, j.AppID, err)
		}
	}
	return nil
}

// sentType is the type on the air. WBXML names its own charset, so a textual SI
// or SL loses its parameters.
func sentType(published string) string {
	media, _, err := mime.ParseMediaType(published)
	if language := wbxml.ForText(media); err == nil && language != nil {
		return language.BinaryType
	}
	return published
}

// compile replaces a textual SI or SL, which few handsets read, by its WBXML.
func (j *Job) compile() *Rejection {
	media, params, _ := mime.ParseMediaType(j.ContentType) // readEnvelope has judged it
	if language := wbxml.ForText(media); language != nil {
		compiled, err := language.Compile(j.Body, params["charset"])
		if err != nil {
			return &Rejection{bus.BadPDU, media + ": " + err.Error()}
		}
		j.Content = compiled
	} else if language := wbxml.ForBinary(media); language != nil {
		if _, err := language.Decode(j.Body); err != nil {
			j.Warnings = append(j.Warnings, "handsets may not read this "+media+": "+err.Error())
		}
	}
	return nil
}

func (j *Job) readBody() (expiry mms.Time, rejection *Rejection) {
	switch {
	case !j.IsMMS && len(j.Body) == 0:
		return expiry, &Rejection{bus.BadPDU, "the body is empty"}
	case !j.IsMMS:
		return expiry, j.compile()
	}
	summary, err := mms.Check(j.Body)
	if summary.Type != 0 {
		j.Type = summary.Type.String()
	}
	switch {
	case errors.Is(err, mms.ErrUnsupportedType):
		return expiry, &Rejection{bus.UnsupportedType, err.Error()}
	case err != nil:
		return expiry, &Rejection{bus.BadPDU, err.Error()}
	}
	j.Warnings = append(j.Warnings, summary.Warnings.Strings()...)
	return summary.Expiry, nil
}
