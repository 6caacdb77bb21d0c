package queue

import (
	"encoding/json"
	"reflect"
	"testing"
	"time"

	"github.com/pushd/pushd/internal/delivery/job"
)

func TestOnlyAnUntriedPushIsReadTheShortWay(t *testing.T) {
	published := time.Date(2026, 1, 2, 3, 4, 5, 6, time.UTC)
	for name, c := range map[string]struct {
		change  func(*stored)
		untried bool
	}{
		"untried":        {func(*stored) {}, true},
		"deferred":       {func(s *stored) { s.Due = published }, false},
		"taken over":     {func(s *stored) { s.TakenOver = true }, false},
		"with account":   {func(s *stored) { s.Account = "uk" }, false},
		"escaped":        {func(s *stored) { s.Subject = "a<b" }, false},
		"a later format": {func(s *stored) { s.Format = 10 }, false},
	} {
		want := stored{Format: 1, Subject: "push.submit", Progress: job.Progress{Sequence: 7, Published: published}}
		c.change(&want)
		text, err := json.Marshal(want)
		if err != nil {
			t.Fatal(err)
		}
		_, untried := parseUntried(string(text))
		got, err := parseStored(string(text))
		if err != nil || untried != c.untried || !reflect.DeepEqual(got, want) {
			t.Errorf("%s: %s is read as %+v, untried %v: %v", name, text, got, untried, err)
		}
	}
}
