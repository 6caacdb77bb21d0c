package wsp

import (
	"strconv"
	"strings"
)

// charsets is table 42, by MIBenum, with UTF-16 added.
var charsets = map[uint64]string{
	0: "*", 3: "us-ascii", 4: "iso-8859-1", 5: "iso-8859-2", 6: "iso-8859-3", 7: "iso-8859-4",
	8: "iso-8859-5", 9: "iso-8859-6", 10: "iso-8859-7", 11: "iso-8859-8", 12: "iso-8859-9",
	17: "shift_jis", 106: "utf-8", 1000: "iso-10646-ucs-2", 1015: "utf-16", 2026: "big5",
}

// CharsetName returns the name of a MIBenum, or else its digits.
func CharsetName(mib uint64) string {
	if name, ok := charsets[mib]; ok {
		return name
	}
	return strconv.FormatUint(mib, 10)
}

// CharsetNumber is the reverse of CharsetName.
func CharsetNumber(name string) (uint64, bool) {
	for mib, known := range charsets {
		if strings.EqualFold(known, name) {
			return mib, true
		}
	}
	mib, err := strconv.ParseUint(name, 10, 16)
	return mib, err == nil
}
