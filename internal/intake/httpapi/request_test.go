package httpapi

import (
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"

	"github.com/pushd/pushd/bus"
)

func readPosted(body string) (bus.Push, *problem) {
	request := httptest.NewRequest(http.MethodPost, "/v1/pushes", strings.NewReader(body))
	request.Header.Set(bus.HeaderTo, "+447700900123")
	request.Header.Set(bus.HeaderFrom, "header")
	return readPush(httptest.NewRecorder(), request)
}

func TestJSONAsWindowsSavesIt(t *testing.T) {
	const body = "\r\n{\"id\": \"é\",\r\n\"source\": \"field\", \"priority\": \"LOW\", \"fit\": 2, \"subject\": null, \"pdu\": \"AAE=\"}\r\n"
	wide, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(body)
	for _, saved := range []string{body, "\uFEFF" + body, wide} {
		push, failure := readPosted(saved)
		if failure != nil || push.ID != "é" || push.To != "+447700900123" || push.From != "field" ||
			push.Priority != bus.Low || push.Fit != 2 || string(push.Body) != "\x00\x01" {
			t.Errorf("%q: %+v, %+v", saved, push, failure)
		}
	}
}

func FuzzReadPush(f *testing.F) {
	for _, body := range []string{`{"pdu":"AAE="}`, `{"location":"http://m.example/","expiry":"1h"}`, `{"si":"a:b","created":"2026-01-02T03:04:05Z"}`, "{", "\xFF\xFE{", "\x8C\x82"} {
		f.Add(body)
	}
	f.Fuzz(func(t *testing.T, body string) {
		push, failure := readPosted(body)
		if failure == nil && (push.To == "" || push.Callback != nil) || failure != nil && (failure.Status/100 != 4 || failure.Detail == "") {
			t.Errorf("got %+v, %+v", push, failure)
		}
	})
}
