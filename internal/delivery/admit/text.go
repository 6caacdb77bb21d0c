package admit

import (
	"errors"
	"mime"
	"strings"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/codec/smstext"
	"github.com/pushd/pushd/internal/delivery/job"
)

// readText codes a text for the air. No rejection quotes it, since events are kept.
func readText(j *job.Job) *job.Rejection {
	j.Type = smstext.MediaType
	rejection := checkTextHeaders(j)
	if rejection != nil {
		return rejection
	}
	var err error
	j.Text, err = smstext.Encode(j.Body, j.Coding)
	if err != nil {
		return &job.Rejection{Reason: bus.BadPDU, Detail: err.Error()}
	}
	return nil
}

func checkTextHeaders(j *job.Job) *job.Rejection {
	if j.OverIP() {
		return badHeader(bus.BadAddress, bus.HeaderTo, j.To, errors.New("is an IP address; a text is an SMS, and goes to a phone number"))
	}
	for _, header := range []struct {
		name  string
		given bool
	}{
		{bus.HeaderPorts, j.IsDatagram()}, {bus.HeaderAppID, j.AppID != ""}, {bus.HeaderFit, j.Fit != 0},
		{bus.HeaderPIN, j.PIN != ""}, {bus.HeaderSecurity, j.Security != ""},
	} {
		if header.given {
			return &job.Rejection{Reason: bus.BadHeader, Detail: header.name + " is for a WAP push, and cannot apply to a text"}
		}
	}
	if j.ContentType != "" && !isPlainUTF8(j.ContentType) {
		return badHeader(bus.BadHeader, bus.HeaderContentType, j.ContentType, errors.New("cannot apply to a text, which is text/plain in UTF-8"))
	}
	err := smstext.CheckCoding(j.Coding)
	if err != nil {
		return &job.Rejection{Reason: bus.BadHeader, Detail: bus.HeaderCoding + ": " + err.Error()}
	}
	return nil
}

func isPlainUTF8(contentType string) bool {
	media, params, err := mime.ParseMediaType(contentType)
	charset, named := params["charset"]
	return err == nil && media == smstext.MediaType && (!named || strings.EqualFold(charset, "utf-8"))
}
