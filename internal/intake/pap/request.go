package pap

import (
	"bytes"
	"errors"
	"io"
	"mime"
	"mime/multipart"
	"net/http"
	"net/textproto"
	"strings"
)

const byteOrderMark = "\uFEFF"

// maxParts is the control entity, the content and the capabilities.
const maxParts = 3

// request is a well-formed operation.
type request struct {
	control
	header http.Header
	rest   []entity // the parts after the control entity
}

// parseRequest gives the version, as far as it is known, even with a refusal.
func parseRequest(header http.Header, body []byte) (request, *result) {
	req := request{control: control{version: version10}, header: header}
	entities, refusal := split(header.Get("Content-Type"), body)
	if refusal != nil {
		return req, refusal
	}
	text, err := entities[0].text()
	if err != nil {
		return req, fail(codeBadRequest, "the control entity: %v", err)
	}
	req.rest = entities[1:]
	req.control, refusal = parseControl(text)
	return req, refusal
}

// split returns at least one entity. Any body but a multipart one is the control
// entity alone, whatever type it claims.
func split(contentType string, body []byte) ([]entity, *result) {
	media, params := parseMediaType(contentType)
	if !strings.HasPrefix(media, "multipart/") {
		if bytes.HasPrefix(bytes.TrimSpace(body), []byte("--")) {
			return nil, fail(codeBadRequest, "the body has parts, so Content-Type must be multipart/related, with their boundary")
		}
		return []entity{{textproto.MIMEHeader{"Content-Type": {contentType}}, body}}, nil
	}
	boundary := params["boundary"]
	if boundary == "" {
		return nil, fail(codeBadRequest, "Content-Type has no boundary")
	}
	// mime/multipart misses a body cut short in a part's header, and trips on a last
	// line that ends otherwise than the rest.
	closing := []byte("\n--" + boundary + "--")
	end := bytes.LastIndex(body, closing)
	if end < 0 {
		return nil, fail(codeBadRequest, "the body does not close with the boundary %.80q, between pairs of hyphens", boundary)
	}
	body = bytes.TrimPrefix(body[:end+len(closing)], []byte(byteOrderMark))
	reader := multipart.NewReader(bytes.NewReader(body), boundary)
	var entities []entity
	for {
		part, err := reader.NextRawPart()
		switch {
		case errors.Is(err, io.EOF) && len(entities) == 0:
			return nil, fail(codeBadRequest, "the body has no part with the boundary %.80q", boundary)
		case errors.Is(err, io.EOF):
			return entities, nil
		case err != nil:
			return nil, fail(codeBadRequest, "part %d: %v", len(entities)+1, err)
		case len(entities) == maxParts:
			return nil, fail(codeBadRequest, "the body has more than %d parts", maxParts)
		}
		data, err := io.ReadAll(part)
		if err != nil {
			// With mixed line ends, a CR before a boundary may or may not be content.
			return nil, fail(codeBadRequest, "part %d has no end: the lines around every boundary must end alike, in CRLF or in LF", len(entities)+1)
		}
		entities = append(entities, entity{part.Header, data})
	}
}

// parseMediaType also takes what RFC 2045 wants quoted and clients often leave
// bare, as in type=application/xml.
func parseMediaType(value string) (media string, params map[string]string) {
	if media, params, err := mime.ParseMediaType(value); err == nil {
		return media, params
	}
	media, rest, _ := strings.Cut(value, ";")
	params = map[string]string{}
	for param := range strings.SplitSeq(rest, ";") {
		name, text, _ := strings.Cut(param, "=")
		params[keyword(name)] = strings.Trim(text, "\" \t")
	}
	return keyword(media), params
}

// keyword normalises a word that is read in any letter case.
func keyword(text string) string { return strings.ToLower(strings.TrimSpace(text)) }
