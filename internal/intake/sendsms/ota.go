package sendsms

import (
	"cmp"
	"mime"
	"net/http"
	"strings"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/delivery/job"
	"github.com/pushd/pushd/internal/intake/cgi"
	"github.com/pushd/pushd/internal/intake/refusal"
)

const (
	otaPath = "/cgi-bin/sendota"

	omaSettings     = "oma-settings"
	omaSettingsType = "text/vnd.wap.connectivity-xml"

	// Kannel's default PIN depends on the method.
	queryPIN = "12345"
	postPIN  = "1234"
)

var (
	otaUnauthorized = &answer{status: http.StatusForbidden, body: "Authorization failed for sendota", reason: refusal.Unauthorized}

	otaNoReceiver = badRequest("Wrong sendota args.", "give the handset's number in to")
	otaNoDocument = badRequest("Missing ota-setting or ota-bookmark group.", "pushd stores no settings; send the document in the request")
	otaWrongType  = badRequest("Erroneous document type, cannot compile\n", "only type=oma-settings is supported")
	otaWrongMedia = &answer{http.StatusUnsupportedMediaType, "Unsupported content-type, rejected", "send the document as " + omaSettingsType, refusal.BadRequest}
)

var sendota = service{
	readQuery: (*form).readOTAQuery, readPost: (*form).readOTAPost, message: (*form).provisioning,
	unauthorized: otaUnauthorized, noReceiver: otaNoReceiver, rejected: otaRejected,
}

func (f *form) readOTAQuery(query string) {
	f.readQuery(query)
	f[to] = cmp.Or(f[to], cgi.Get(query, "phonenumber"))
	f[charset] = ""
	if !cgi.Has(query, "pin") {
		f[pin] = queryPIN
	}
}

func (f *form) readOTAPost(w http.ResponseWriter, r *http.Request) *answer {
	media, declared := contentType(r.Header)
	if media != omaSettingsType {
		return otaWrongMedia
	}
	body, refused := readBody(w, r)
	if refused != nil {
		return refused
	}
	f.readHeader(r.Header)
	f[text], f[charset], f[documentType] = string(body), declared, omaSettings
	if len(r.Header.Values("X-Kannel-PIN")) == 0 {
		f[pin] = postPIN
	}
	return nil
}

// provisioning returns the document as it was given. The intake compiles and signs it.
func (f *form) provisioning(*numbers) (message, *answer) {
	switch {
	case f[text] == "":
		return message{}, otaNoDocument
	case !strings.EqualFold(f[documentType], omaSettings):
		return message{}, otaWrongType
	case f[pin] == "":
		return message{}, misformed(pin, "it is empty")
	}
	push := bus.Push{ContentType: omaSettingsType, Body: []byte(f[text]), PIN: f[pin], Security: strings.ToLower(f[sec])}
	if f[charset] != "" {
		push.ContentType = mime.FormatMediaType(omaSettingsType, map[string]string{"charset": f[charset]})
	}
	return message{Push: push}, nil
}

func otaRejected(r *job.Rejection) *answer {
	if r.Reason == bus.BadPDU {
		return &answer{http.StatusBadRequest, "Erroneous ota source, cannot compile\n", r.Detail, r.Reason}
	}
	return rejected(r)
}
