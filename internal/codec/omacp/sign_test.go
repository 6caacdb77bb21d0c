package omacp

import (
	"bytes"
	"strings"
	"testing"

	"github.com/pushd/pushd/internal/testing/fixture"
)

func TestKeys(t *testing.T) {
	for _, c := range []struct{ method, pin, want string }{
		{"", "0012", "30 30 31 32"},
		{"UserPIN", "7", "37"},
		{"netwpin", "262022033864727", "29 26 20 02 33 68 74 72"}, // the example in MediaTek's client
		{"netwpin", "26202203386472", "21 26 20 02 33 68 74 F2"},
		{"netwpin", "001010000000001", "09 10 10 00 00 00 00 10"},
		{"NETWPIN", "\x29\x26\x20\x02\x33\x68\x74\x72", "29 26 20 02 33 68 74 72"},
		{"netwpin", "\x21\x26\x20\x02\x33\x68\x74\xF2", "21 26 20 02 33 68 74 F2"},
	} {
		key, err := NewKey(c.method, c.pin)
		if err != nil || !bytes.Equal(key.octets, fixture.Octets(c.want)) {
			t.Errorf("%s %q: got % X, %v; want %s", c.method, c.pin, key.octets, err, c.want)
		}
	}
}

func TestBadKeysAreNotQuoted(t *testing.T) {
	for _, c := range []struct{ method, pin, want string }{
		{"", "", "digits"}, {"", "987a", "digits"}, {"", "987\n", "digits"}, {"", "987٣", "digits"}, {"", strings.Repeat("987", 22), "digits"},
		{"netwpin", "9876", "IMSI"}, {"netwpin", "9876543210987654", "IMSI"}, {"netwpin", "987-5432", "IMSI"},
		{"usernetwpin", "9876", "userpin or netwpin"}, {"9876", "userpin", "userpin or netwpin"},
	} {
		_, err := NewKey(c.method, c.pin)
		if err == nil || !strings.Contains(err.Error(), c.want) || strings.Contains(err.Error(), "987") {
			t.Errorf("%s %q: got %v, want %q", c.method, c.pin, err, c.want)
		}
	}
}
