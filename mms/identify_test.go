package mms_test

import (
	"testing"

	"github.com/pushd/pushd/mms"
)

func TestIdentify(t *testing.T) {
	for _, c := range []struct{ name, pdu, transaction, message string }{
		{"a notification", "\x8c\x82\x98t1\x00\x8d\x92\x83http://m/1\x00", "t1", ""},
		{"a report", "\x8c\x86\x8d\x92\x8bm1\x00", "", "m1"},
		{"the first of a repeat", "\x8c\x86\x98t1\x00\x8bm1\x00\x98t2\x00\x8bm2\x00", "t1", "m1"},
		{"a quoted first octet", "\x8c\x82\x98\x7f\xc3\xa9\x00", "é", ""},
		{"cut short later", "\x8c\x82\x98t1\x00\x83http:", "t1", ""},
		{"run on into the URL", "\x8c\x82\x98t1\x83http://m/1\x00", "", ""},
		{"no PDU", "\x98t1\x00", "", ""},
	} {
		if transaction, message := mms.Identify([]byte(c.pdu)); transaction != c.transaction || message != c.message {
			t.Errorf("%s: got %q and %q", c.name, transaction, message)
		}
	}
}
