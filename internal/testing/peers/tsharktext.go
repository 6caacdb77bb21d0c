package peers

import (
	"bytes"
	"fmt"
	"strings"
	"testing"
	"unicode/utf16"
	"unicode/utf8"
)

// TsharkSMPPTexts returns the text that tshark reads in each submit_sm, by itself. It is
// told that data_coding 0 is the default alphabet with one septet to an octet.
func TsharkSMPPTexts(t testing.TB, pdus [][]byte) []string {
	t.Helper()
	var dump bytes.Buffer
	for _, pdu := range pdus {
		fmt.Fprintf(&dump, "000000 % x\n", pdu)
	}
	return tsharkTexts(t, dump.Bytes(), []string{"-T", "40000,2775"}, "smpp.decode_sms_over_smpp:GSM 7-bit", "smpp.message_text")
}

// TsharkTPDUTexts returns the text that tshark reads in each SMS-DELIVER or SMS-SUBMIT,
// by itself.
func TsharkTPDUTexts(t testing.TB, tpdus [][]byte) []string {
	t.Helper()
	const typeBits = 0x03
	var dump bytes.Buffer
	for _, tpdu := range tpdus {
		// What TP-MTI means depends on the direction.
		direction := map[byte]string{0: "O", 1: "I"}[tpdu[0]&typeBits]
		fmt.Fprintf(&dump, "%s\n000000 % x\n", direction, tpdu)
	}
	return tsharkTexts(t, dump.Bytes(), []string{"-D", "-P", "gsm_sms"}, "gsm_sms.reassemble:FALSE", "gsm_sms.sms_text")
}

func tsharkTexts(t testing.TB, dump []byte, encapsulation []string, preference, field string) []string {
	t.Helper()
	need(t, "text2pcap", "text2pcap", "-v")
	need(t, "tshark", "tshark", "-v")
	capture := filter(t, dump, "text2pcap", append(encapsulation, "-q", "-", "-")...)
	lines := filter(t, capture, "tshark", "-n", "-r", "-", "-o", preference, "-T", "fields", "-e", field)
	return strings.Split(strings.TrimSuffix(joinSurrogates(lines), "\n"), "\n")
}

// joinSurrogates mends the output of a tshark that writes each half of a surrogate pair
// in three octets, as if it were a character. A lone half stays as it is.
func joinSurrogates(output []byte) string {
	half := func(b []byte) rune { return 0xD000 | rune(b[1]&0x3F)<<6 | rune(b[2]&0x3F) }
	var joined []byte
	for len(output) > 0 {
		if len(output) >= 6 && output[0] == 0xED && output[1]&0xF0 == 0xA0 && output[3] == 0xED && output[4]&0xF0 == 0xB0 {
			joined, output = utf8.AppendRune(joined, utf16.DecodeRune(half(output), half(output[3:]))), output[6:]
		} else {
			joined, output = append(joined, output[0]), output[1:]
		}
	}
	return string(joined)
}
