package smsc

import (
	"strings"
	"testing"

	"github.com/pushd/pushd/internal/config"
	"github.com/pushd/pushd/smpp"
)

func TestReceiptAndResponseShareAKey(t *testing.T) {
	for _, c := range []struct {
		mode                config.ReceiptIDs
		response, tlv, text string
	}{
		{config.IDsSame, "00Ab", "aB", ""},
		{config.IDsSame, "0xAB", "", " 000ab"},
		{config.IDsSame, "0", "000", "0"},
		{config.IDsSame, "ff", "ff", "255"},
		{config.IDsHexToDecimal, "FF", "", "0000000255"},
		{config.IDsHexToDecimal, "10", "10", "16"},
		{config.IDsHexToDecimal, "10", "16", "10"},
		{config.IDsHexToDecimal, "10000000000000000", "18446744073709551616", ""},
		{config.IDsHexToDecimal, "not-hex", "NOT-HEX", ""},
		{config.IDsDecimalToHex, "255", "00FF", ""},
		{config.IDsDecimalToHex, "16", "16", "10"},
	} {
		key, _ := receiptKeys(smpp.Receipt{ID: c.tlv, TextID: c.text}, c.mode)
		if want := responseKey(c.response, c.mode); key != want || key == "" {
			t.Errorf("%+v: the receipt has key %q, the response %q", c, key, want)
		}
	}
}

func TestKeysAreDistinctSubjectTokens(t *testing.T) {
	seen := map[string]bool{}
	for _, id := range []string{"a.b", "a b", "a%2Eb", "*", ">", "\xff", "\xfe", "1", "10", strings.Repeat("x", 300)} {
		key := normalise(id)
		if key == "" || seen[key] || strings.ContainsAny(key, ".*> ") {
			t.Errorf("%q has the key %q", id, key)
		}
		seen[key] = true
	}
	if key := normalise(" "); key != "" {
		t.Errorf("no id has the key %q", key)
	}
}
