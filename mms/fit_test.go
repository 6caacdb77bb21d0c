package mms_test

import (
	"bytes"
	"reflect"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/pushd/pushd/mms"
)

func TestFit(t *testing.T) {
	const (
		from    = "890E80'+2/TYPE=PLMN'00"
		rest    = "8E0400007530" + class + expiry + location + "0000" // padding and stray octets must stay
		dropped = "Subject was dropped"
	)
	tests := []struct {
		name, before  string
		excess        int
		after, change string
	}{
		{"already fits", "96'Hello'00", 0, "96'Hello'00", ""},
		{"ASCII", from + "96'Hello'00", 2, from + "96'Hel'00", "Subject was shortened from 5 to 3 characters"},
		{"UTF-8", "9609EA7F'äöü'00", 1, "9607EA7F'äö'00", "Subject was shortened from 3 to 2 characters"},
		{"length quote no longer needed", "961F1FEA'" + strings.Repeat("a", 29) + "'00", 2,
			"961EEA'" + strings.Repeat("a", 28) + "'00", "Subject was shortened from 29 to 28 characters"},
		{"Latin-1", "960584'a'E4F600", 1, "960484'a'E400", "Subject was shortened from 3 to 2 characters"},
		{"Shift_JIS", "9607917F82A082A200", 1, "9605917F82A000", "Subject was shortened from 2 to 1 characters"},
		{"surrogate pair", "960C0203F5 00610062D83DDE00 00", 1, "96080203F5 00610062 00", "Subject was shortened from 3 to 2 characters"},
		{"no whole character left", "9605EA7F'ä'00", 1, "", dropped},
		{"only a BOM left", "96090203F77FFEFF006100", 1, "", dropped},
		{"unknown charset", "9609027000'Hello'00", 1, "", dropped},
		{"untagged and not UTF-8", "96'a'82A082A200", 1, "", dropped},
		{"shift states", "960AA7 1B2442 2422 1B2842 00", 1, "", dropped},
		{"RFC 2047 word", "96'=?utf-8?Q?Hello?='00", 1, "", dropped},
		{"repeated Subject", "96'ab'00 96'cd'00", 5, "", dropped},
		{"From too", from + "96'Hello'00", 8, "", dropped + "; From was dropped"},
		{"From alone", from, 1, "", "From was dropped"},
	}
	for _, tt := range tests {
		t.Run(tt.name, func(t *testing.T) {
			pdu := wire(head + tt.before + rest)
			got, changes, ok := mms.Fit(pdu, len(pdu)-tt.excess)
			if want := wire(head + tt.after + rest); !ok || !bytes.Equal(got, want) || strings.Join(changes, "; ") != tt.change {
				t.Errorf("got % X, %q, %v\nwant % X, %q", got, changes, ok, want, tt.change)
			}
			if !bytes.Equal(pdu, wire(head+tt.before+rest)) {
				t.Error("the input was modified")
			}
		})
	}
}

func TestFitChangesNothingWhereItFails(t *testing.T) {
	for name, tt := range map[string]struct {
		pdu   string
		limit int
	}{
		"out of reach":      {notification + "96'Hello'00", 40},
		"From is mandatory": {readReport, len(wire(readReport)) - 1},
		"fails the check":   {head + "96'Hello'00", 10},
		"negative limit":    {notification, -1 << 31},
	} {
		if got, changes, ok := mms.Fit(wire(tt.pdu), tt.limit); ok || changes != nil || !bytes.Equal(got, wire(tt.pdu)) {
			t.Errorf("%s: got % X, %q, %v", name, got, changes, ok)
		}
	}
}

func TestFitTouchesOnlySubjectAndFrom(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		want := drawNotification(t)
		subject := want.Subject.String()
		pdu, _ := mms.Encode(want)
		want.Subject, want.From = mms.Text{}, mms.Text{}
		smallest, _ := mms.Encode(want)
		limit := rapid.IntRange(len(smallest)-2, len(pdu)).Draw(t, "limit")

		fitted, _, ok := mms.Fit(pdu, limit)
		if ok != (limit >= len(smallest)) || ok && len(fitted) > limit {
			t.Fatalf("%d octets, %v for a limit of %d; %d is possible", len(fitted), ok, limit, len(smallest))
		}
		p, err := mms.Decode(fitted)
		if err != nil {
			t.Fatal(err)
		}
		got := p.(*mms.NotificationInd)
		if !strings.HasPrefix(subject, got.Subject.String()) {
			t.Fatalf("Subject %q became %q", subject, got.Subject)
		}
		got.Subject, got.From = mms.Text{}, mms.Text{}
		if !reflect.DeepEqual(got, want) {
			t.Fatalf("got %+v\nwant %+v", got, want)
		}
	})
}
