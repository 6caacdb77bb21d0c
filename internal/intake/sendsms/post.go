package sendsms

import (
	"cmp"
	"encoding/hex"
	"io"
	"mime"
	"net/http"
	"strings"

	"github.com/pushd/pushd/internal/intake"
	"github.com/pushd/pushd/internal/intake/cgi"
)

// readPost reads a POST to sendsms. Its content type says where the login is, so
// that is judged first.
func (f *form) readPost(w http.ResponseWriter, r *http.Request) *answer {
	media, declared := contentType(r.Header)
	body, refused := readBody(w, r)
	if refused != nil {
		return refused
	}
	switch media {
	case "text/xml":
		return f.readXML(body, declared)
	case "text/plain":
		f.readHeader(r.Header)
		f[coding] = cmp.Or(f[coding], "0")
		declared = cmp.Or(declared, charsetLatin1) // HTTP/1.1's first default, which Kannel keeps
	case "", "application/octet-stream":
		f.readHeader(r.Header)
		f[coding] = cmp.Or(f[coding], "1")
	default:
		return invalidType
	}
	if f[username] == "" && looksLikeXML.Match(body) {
		return invalidType
	}
	f[text], f[charset] = string(body), declared
	return nil
}

func readBody(w http.ResponseWriter, r *http.Request) ([]byte, *answer) {
	body, err := io.ReadAll(http.MaxBytesReader(w, r.Body, intake.MaxRequestSize))
	if err != nil {
		return nil, unreadable(err)
	}
	return body, nil
}

// contentType returns a malformed one whole, so that it matches no known type.
func contentType(header http.Header) (media, charsetName string) {
	value := header.Get("Content-Type")
	media, params, err := mime.ParseMediaType(value)
	if err == nil {
		return media, params["charset"]
	}
	if strings.Contains(strings.ToLower(value), "charset") {
		return value, ""
	}
	return cmp.Or(media, value), ""
}

func (f *form) readHeader(header http.Header) {
	for name, values := range header {
		switch p, known := byHeader[name]; {
		case known && p == to:
			f[p] = strings.Join(values, " ")
		case known:
			f[p] = values[0]
		}
	}
	f[udh] = hexOrEscaped(f[udh])
}

// hexOrEscaped reads a UDH outside a query, where Kannel takes either form.
func hexOrEscaped(written string) string {
	if octets, err := hex.DecodeString(written); err == nil {
		return string(octets)
	}
	return cgi.Unescape(written)
}
