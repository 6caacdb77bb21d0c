package explain_test

import (
	"encoding/json"
	"fmt"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/pushd/pushd/internal/testing/fixture"
	"github.com/pushd/pushd/internal/tool/explain"
	"github.com/pushd/pushd/mms"
)

func TestMain(m *testing.M) { fixture.Main(m) }

const (
	handset  = "+447700900123"
	location = "http://mmsc.example/m/1"
)

// longSubject takes a notification to two segments.
var longSubject = strings.Repeat("long ", 20) + "subject"

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func notification(subject string) []byte {
	return must(mms.Encode(&mms.NotificationInd{
		TransactionID: "t1", Subject: mms.NewText(subject), Size: 3000, Expiry: mms.After(time.Hour), ContentLocation: location,
	}))
}

// pushed returns a notification at the given layer.
func pushed(kind, subject string) [][]byte {
	return encoded(explain.Content("", notification(subject)), kind, explain.Options{To: handset})
}

func encoded(r explain.Report, kind string, o explain.Options) (pdus [][]byte) {
	for _, pdu := range must(r.Encode(kind, o)) {
		pdus = append(pdus, pdu.Octets)
	}
	return pdus
}

func hexLines(pdus ...[]byte) (text []byte) {
	for _, pdu := range pdus {
		text = fmt.Appendf(text, "%X\n", pdu)
	}
	return text
}

func decoded(t rapid.TB, pdus ...[]byte) explain.Report {
	t.Helper()
	r, err := explain.Pasted(hexLines(pdus...), "")
	if err != nil {
		t.Fatalf("%X: %v", pdus, err)
	}
	return r
}

// field returns the first of that name, or an empty one.
func field(r explain.Report, name string) *explain.Field {
	for _, l := range r.Layers {
		for i := range l.Fields {
			if l.Fields[i].Name == name {
				return &l.Fields[i]
			}
		}
	}
	return new(explain.Field)
}

func throughJSON(r explain.Report) (explain.Report, error) {
	return explain.FromJSON(must(json.Marshal(r)))
}

func remarks(r explain.Report) string {
	return strings.Join(r.Objections, "\n") + "\n" + strings.Join(r.Notes, "\n")
}
