package pap

import (
	"cmp"
	"net/http"
	"strconv"
	"time"

	"github.com/pushd/pushd/internal/intake/cgi"
	"github.com/pushd/pushd/internal/intake/dlr"
)

// login returns the Basic user, or else the one in the query, as Kannel does.
func login(r *http.Request) (name, password string) {
	if name, password, given := r.BasicAuth(); given {
		return name, password
	}
	return cgi.Get(r.URL.RawQuery, "username"), cgi.Get(r.URL.RawQuery, "password")
}

// pushHeader reads a header of the content, or else of the HTTP request, where
// Kannel's clients put it. The request must have content.
func (req request) pushHeader(name string) string {
	return cmp.Or(req.rest[0].header.Get(name), req.header.Get(name))
}

// subscription is nil unless the request asks for Kannel's delivery reports.
func (req request) subscription(now time.Time) (*dlr.Subscription, *result) {
	url, maskText := req.pushHeader("X-Kannel-Dlr-Url"), cmp.Or(req.pushHeader("X-Kannel-Dlr-Mask"), "0")
	if url == "" {
		return nil, nil
	}
	mask, err := strconv.Atoi(maskText)
	if err != nil || mask < -1 || mask > 255 {
		return nil, fail(codeBadRequest, "X-Kannel-DLR-Mask is %.40q, not a number from 0 to 255", maskText)
	}
	s := &dlr.Subscription{URL: url, Mask: uint8(max(mask, 0)), From: req.pushHeader("X-Kannel-From"), Accepted: now.Unix()}
	if err := s.Check(); err != nil {
		return nil, fail(codeBadRequest, "X-Kannel-DLR-Url: %v", err)
	}
	return s, nil
}
