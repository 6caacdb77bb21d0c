package mms_test

import (
	"encoding/base64"
	"encoding/hex"
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/pushd/pushd/mms"
)

const (
	head     = "8C82 98't1'00 8D92 " // 8 octets
	class    = "8A80 "
	size     = "8E027530 "
	expiry   = "8805810303F480 "
	location = "83'http://m.example/1'00 "

	notification = head + class + size + expiry + location // 41 octets
	delivery     = "8C86 8D92 8B'm1'00 97'+1/TYPE=PLMN'00 8504695735A5 9581 "
	readReport   = "8C88 8D92 8B'm1'00 97'+1/TYPE=PLMN'00 890E80'+2/TYPE=PLMN'00 8504695735A5 9B80 "
)

func TestCheckSummary(t *testing.T) {
	tests := []struct {
		name, pdu string
		want      mms.Summary
	}{
		{"notification", notification, mms.Summary{Type: mms.TypeNotificationInd, Version: mms.Version12, Expiry: mms.After(72 * time.Hour)}},
		{"the first of a repeat counts", notification + "8D90 8803810101", mms.Summary{Type: mms.TypeNotificationInd, Version: mms.Version12, Expiry: mms.After(72 * time.Hour)}},
		{"delivery report", delivery, mms.Summary{Type: mms.TypeDeliveryInd, Version: mms.Version12}},
		{"a report does not expire", delivery + "8803810101", mms.Summary{Type: mms.TypeDeliveryInd, Version: mms.Version12}},
		{"read report", readReport, mms.Summary{Type: mms.TypeReadOrigInd, Version: mms.Version12}},
	}
	for _, tt := range tests {
		t.Run(tt.name, func(t *testing.T) {
			if got, err := mms.Check(wire(tt.pdu)); err != nil || got != tt.want {
				t.Errorf("got %+v, %v; want %+v", got, err, tt.want)
			}
		})
	}
}

var oddities = []struct{ name, pdu, warning string }{
	{"any order", head + location + expiry + size + class, ""},
	{"padded integers", head + class + "8E0A00000000000000007530 8806810400000E10" + location, ""},
	{"text header", notification + "'X-Note'00'hi'00", ""},
	{"foreign header", notification + "9581", ""},
	{"header of MMS 1.3", notification + "B7'app'00", ""},
	{"empty Subject", notification + "9600", ""},
	{"empty tagged Subject", notification + "9602EA00", ""},
	{"UTF-8 Subject with the quote", notification + "9605EA7FC3A400", ""},
	{"UTF-8 Subject without the quote", notification + "9604EAC3A400", ""},
	{"untagged Subject without the quote", notification + "96C3A400", ""},
	{"malformed charset in From", notification + "8906 80 04 1F'+1'00", ""},
	{"insert-address token", notification + "890181", ""},
	{"class as a token", head + "8A'urgent'00" + size + expiry + location, ""},
	{"unassigned class", head + "8A8F" + size + expiry + location, ""},
	{"stray NULs", notification + "0000", ""},
	{"stray line end", notification + "0D0A", ""},
	{"stray text", notification + "'junk'", ""},
	{"stray 0xFF", notification + "FF", ""},
	{"longest expiry for mmsd-tng", head + class + size + "88058103FFFFFF" + location, ""},
	{"short size", head + class + "8E85" + expiry + location, "Android fails on a size"},
	{"short expiry", head + class + size + "880281BC" + location, "Android fails on a size"},
	{"short date", "8C86 8D92 8B'm'00 97'a'00 8581 9581", "Android fails on a size"},
	{"unknown binary header", notification + "F002AABB", "Android misreads"},
	{"NUL in a Subject", notification + "9605EA'a'00'b'00", "Android ends a string"},
	{"absolute expiry", head + class + size + "88068004695735A5" + location, "mmsd-tng refuses an absolute"},
	{"expiry of 2^24", head + class + size + "8806810401000000" + location, "mmsd-tng refuses a relative"},
	{"Latin-1 Subject", notification + "960484'a'E400", "mmsd-tng refuses a Subject charset"},
	{"transaction id in a delivery report", delivery + "98't'00", "mmsd-tng refuses an X-Mms-Transaction-ID"},
}

func TestCheckCarriesOddities(t *testing.T) {
	for _, tt := range oddities {
		t.Run(tt.name, func(t *testing.T) {
			pdu := wire(tt.pdu)
			sum, err := mms.Check(pdu)
			if err != nil {
				t.Fatal(err)
			}
			got := sum.Warnings.Strings()
			if len(got) != min(len(tt.warning), 1) || !strings.HasPrefix(strings.Join(got, ""), tt.warning) {
				t.Errorf("warnings %q, want %q", got, tt.warning)
			}
			if n := testing.AllocsPerRun(10, func() { _, _ = mms.Check(pdu) }); n != 0 {
				t.Errorf("%v allocations", n)
			}
		})
	}
}

func TestCheckRefuses(t *testing.T) {
	tests := []struct {
		name, pdu, field string
		offset           int
		reason           string
	}{
		{"type alone", "8C", "X-Mms-Message-Type", 0, "cut short"},
		{"type without its top bit", "8C02", "X-Mms-Message-Type", 0, "not a message type"},
		{"type not first", "8D92 8C82", "X-Mms-Message-Type", 0, "must come first"},
		{"several missing", head + size + location, "X-Mms-Expiry", 32, "also missing: X-Mms-Message-Class"},
		{"hidden by stray octets", head + class + size + expiry + "01" + location, "X-Mms-Content-Location", 21, "21 octets from this offset"},
		{"empty transaction id", "8C82 9800", "X-Mms-Transaction-ID", 2, "empty"},
		{"location is a lone quote", head + "837F00", "X-Mms-Content-Location", 8, "empty"},
		{"empty tagged To", "8C86 9702EA00", "To", 2, "empty"},
		{"empty From in a read report", "8C88 89028000", "From", 2, "empty"},
		{"size as text", head + "8E'12'00", "X-Mms-Message-Size", 8, "cannot be read"},
		{"version as text", "8C86 8D'1.2'00", "X-Mms-MMS-Version", 2, "cannot be read"},
		{"unknown expiry token", head + "8803820101", "X-Mms-Expiry", 8, "cannot be read"},
		{"expiry cut inside its length", head + "8803810303" + location, "X-Mms-Expiry", 8, "cannot be read"},
		{"unterminated location", head + "83'http'", "X-Mms-Content-Location", 8, "cut short"},
		{"optional header cut short", notification + "9605EA'a'", "Subject", 41, "cut short"},
		{"length of 4 GiB", notification + "961F8FFFFFFF7F", "Subject", 41, "cut short"},
	}
	for _, tt := range tests {
		t.Run(tt.name, func(t *testing.T) {
			_, err := mms.Check(wire(tt.pdu))
			got, ok := errors.AsType[*mms.ParseError](err)
			if !ok || got.Field != tt.field || got.Offset != tt.offset || !strings.Contains(got.Reason, tt.reason) {
				t.Errorf("got %v; want %s at %d, %q", err, tt.field, tt.offset, tt.reason)
			}
			if errors.Is(err, mms.ErrUnsupportedType) {
				t.Error("matches ErrUnsupportedType")
			}
		})
	}
}

func TestCheckNeedsEveryMandatoryHeader(t *testing.T) {
	names := map[string]string{
		"98": "X-Mms-Transaction-ID", "8D": "X-Mms-MMS-Version", "8A": "X-Mms-Message-Class",
		"8E": "X-Mms-Message-Size", "88": "X-Mms-Expiry", "83": "X-Mms-Content-Location", "8B": "Message-ID",
		"97": "To", "89": "From", "85": "Date", "95": "X-Mms-Status", "9B": "X-Mms-Read-Status",
	}
	for _, pdu := range []string{notification, delivery, readReport} {
		headers := strings.Fields(pdu)
		for i := 1; i < len(headers); i++ {
			_, err := mms.Check(wire(strings.Join(slices.Concat(headers[:i], headers[i+1:]), "")))
			if got, ok := errors.AsType[*mms.ParseError](err); !ok || got.Field != names[headers[i][:2]] {
				t.Errorf("%s without %s: %v", headers[0], headers[i], err)
			}
		}
		for n := range wire(pdu) {
			if _, err := mms.Check(wire(pdu)[:n]); err == nil {
				t.Errorf("%s cut to %d octets passes", headers[0], n)
			}
		}
	}
}

func TestCheckNamesTypesThatAreNotPushed(t *testing.T) {
	for octet, name := range map[byte]string{
		0x80: "M-Send.req", 0x84: "M-Retrieve.conf", 0x87: "M-Read-Rec.ind", 0x8A: "M-Forward.conf",
		0x93: "M-Mbox-Descr", 0x97: "M-Cancel.conf", 0x98: "0x98",
	} {
		sum, err := mms.Check([]byte{0x8C, octet})
		if !errors.Is(err, mms.ErrUnsupportedType) || sum.Type.String() != name || !strings.Contains(err.Error(), name) {
			t.Errorf("%s: got %v, %v", name, sum.Type, err)
		}
	}
}

func TestCheckRecognisesWhatWasSentInstead(t *testing.T) {
	pdu := wire(notification)
	plain := hex.EncodeToString(pdu)
	widened := strings.Join(strings.Split(plain, ""), "\x00")
	tests := []struct{ name, input, want string }{
		{"nothing", "", "is empty"},
		{"hex", plain, "hex text"},
		{"long hex", strings.Repeat(plain, 20), "hex text"},
		{"spaced hex", fmt.Sprintf("% X\r\n", pdu), "hex text"},
		{"hex with 0x", fmt.Sprintf("% #x", pdu), "hex text"},
		{"hex behind a BOM", "\uFEFF" + plain, "hex text"},
		{"hex in UTF-16LE", "\xFF\xFE" + widened + "\x00", "hex text"},
		{"hex in UTF-16BE", "\xFE\xFF\x00" + widened, "hex text"},
		{"base64", base64.StdEncoding.EncodeToString(pdu) + "\n", "base64 text"},
		{"base64 for URLs", base64.RawURLEncoding.EncodeToString(pdu), "base64 text"},
		{"a word", "hello", "is text"},
		{"JSON", `{"to":"+1"}`, "is text"},
		{"converted from Latin-1", "\u008C\u0082\u0098t1", "converted to UTF-8"},
		{"WSP push", string(wire("010603BEAF84" + notification)), "WSP push: send only the MMS PDU, which starts at offset 6"},
		{"WSP push with id 0x8C", string(wire("8C0603BEAF84" + notification)), "WSP push"},
	}
	for _, tt := range tests {
		t.Run(tt.name, func(t *testing.T) {
			_, err := mms.Check([]byte(tt.input))
			if err == nil || !strings.Contains(err.Error(), tt.want) || errors.Is(err, mms.ErrUnsupportedType) {
				t.Errorf("got %v, want %q", err, tt.want)
			}
		})
	}
}

func BenchmarkCheck(b *testing.B) {
	pdu := wire(notification + "890E80'+2/TYPE=PLMN'00 96'Hello'00")
	for b.Loop() {
		if _, err := mms.Check(pdu); err != nil {
			b.Fatal(err)
		}
	}
}
