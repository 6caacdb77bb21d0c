package mms_test

import (
	"bytes"
	"reflect"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/pushd/pushd/mms"
)

func minimalNotification() *mms.NotificationInd {
	return &mms.NotificationInd{
		TransactionID: "t1", Size: 30000, Expiry: mms.After(72 * time.Hour), ContentLocation: "http://m.example/1",
	}
}

func TestOctets(t *testing.T) {
	one, two := mms.NewText("+1/TYPE=PLMN"), mms.NewText("+2/TYPE=PLMN")
	tests := []struct {
		name, octets string
		pdu          mms.PDU
	}{
		{"every header of a notification",
			`8C82 98't1'00 8D93 890E80'+1/TYPE=PLMN'00 9606EA7FC384'h'00 8681 8A'urgent'00 8F82 8E0105 880381013C
			 9C83 9D068004695735A5 9F020400 9E'm0'00 83'u'00 'X-Note'00'hi'00 F002AABB 96'again'00`,
			&mms.NotificationInd{
				TransactionID: "t1", Version: mms.Version13, From: one, Subject: mms.NewText("Äh"),
				DeliveryReport: mms.No, Class: "urgent", Priority: mms.PriorityHigh, Size: 5, Expiry: mms.After(time.Minute),
				ReplyCharging: mms.ReplyChargingAcceptedTextOnly, ReplyChargingDeadline: mms.At(exampleDate),
				ReplyChargingSize: 1024, ReplyChargingID: "m0", ContentLocation: "u",
				Other: []mms.Header{
					{Name: "X-Note", Value: []byte("hi")},
					{Code: 0xF0, Value: wire("02AABB")},
					{Code: 0x96, Value: wire("'again'00")},
				},
			}},
		{"values that no typed field holds", head + "9600 8E0100 8803810100 83'u'00 8A8F 890181",
			&mms.NotificationInd{
				TransactionID: "t1", Version: mms.Version12, Subject: mms.RawText(0, nil), Expiry: mms.After(0), ContentLocation: "u",
				Other: []mms.Header{{Code: 0x8A, Value: wire("8F")}, {Code: 0x89, Value: wire("0181")}},
			}},
		{"delivery report", delivery,
			&mms.DeliveryInd{Version: mms.Version12, MessageID: "m1", To: one, Date: exampleDate, Status: mms.StatusRetrieved}},
		{"transaction id in a report", "8C86 98't'00" + strings.TrimPrefix(delivery, "8C86"),
			&mms.DeliveryInd{Version: mms.Version12, MessageID: "m1", To: one, Date: exampleDate, Status: mms.StatusRetrieved,
				Other: []mms.Header{{Code: 0x98, Value: wire("'t'00")}}}},
		{"read report", readReport,
			&mms.ReadOrigInd{Version: mms.Version12, MessageID: "m1", To: one, From: two, Date: exampleDate, ReadStatus: mms.ReadStatusRead}},
	}
	for _, tt := range tests {
		t.Run(tt.name, func(t *testing.T) {
			octets := wire(tt.octets)
			if got, err := mms.Encode(tt.pdu); err != nil || !bytes.Equal(got, octets) {
				t.Errorf("Encode = % X, %v\nwant     % X", got, err, octets)
			}
			got, err := mms.Decode(octets)
			clear(octets) // the result must not alias its input
			if err != nil || !reflect.DeepEqual(got, tt.pdu) {
				t.Errorf("Decode = %+v, %v\nwant     %+v", got, err, tt.pdu)
			}
		})
	}
}

func TestEncodeDefaultsVersionAndClass(t *testing.T) {
	if got, err := mms.Encode(minimalNotification()); err != nil || !bytes.Equal(got, wire(notification)) {
		t.Errorf("got % X, %v", got, err)
	}
}

func TestEncodeRefuses(t *testing.T) {
	type n = mms.NotificationInd
	tests := []struct {
		name  string
		spoil func(*n)
		want  string
	}{
		{"no transaction id", func(p *n) { p.TransactionID = "" }, "X-Mms-Transaction-ID is missing"},
		{"no expiry", func(p *n) { p.Expiry = mms.Time{} }, "X-Mms-Expiry is missing"},
		{"NUL in the location", func(p *n) { p.ContentLocation = "a\x00b" }, "X-Mms-Content-Location holds a NUL"},
		{"NUL in Subject", func(p *n) { p.Subject = mms.NewText("a\x00b") }, "Subject holds a NUL"},
		{"NUL in From", func(p *n) { p.From = mms.NewText("a\x00b") }, "From holds a NUL"},
		{"broken UTF-8", func(p *n) { p.Subject = mms.NewText("\xE4") }, "Subject is not valid UTF-8"},
		{"class with a space", func(p *n) { p.Class = "very urgent" }, "not a token"},
		{"priority out of range", func(p *n) { p.Priority = 1 }, "X-Mms-Priority is 1"},
		{"nameless header", func(p *n) { p.Other = []mms.Header{{}} }, "not a token"},
		{"NUL in a text header", func(p *n) { p.Other = []mms.Header{{Name: "X", Value: []byte{0}}} }, "X holds a NUL"},
		{"code below 0x80", func(p *n) { p.Other = []mms.Header{{Code: 0x16}} }, "top bit"},
		{"two values", func(p *n) { p.Other = []mms.Header{{Code: 0xF0, Value: wire("8080")}} }, "exactly one"},
		{"half a value", func(p *n) { p.Other = []mms.Header{{Code: 0xF0, Value: wire("05AA")}} }, "exactly one"},
	}
	for _, tt := range tests {
		t.Run(tt.name, func(t *testing.T) {
			p := minimalNotification()
			tt.spoil(p)
			if _, err := mms.Encode(p); err == nil || !strings.Contains(err.Error(), tt.want) {
				t.Errorf("got %v, want %q", err, tt.want)
			}
		})
	}
	if _, err := mms.Encode(&mms.DeliveryInd{Date: time.Unix(-1, 0)}); err == nil || !strings.Contains(err.Error(), "Date is before 1970") {
		t.Errorf("a date before 1970: %v", err)
	}
}

var (
	genString  = rapid.StringMatching(`[^\x00]{1,40}`)
	genText    = rapid.Map(genString, mms.NewText)
	genVersion = genEnum(mms.Version10, mms.Version13)
	genDate    = rapid.Map(rapid.Int64Range(0, 1<<37), func(s int64) time.Time { return time.Unix(s, 0).UTC() })
	genTime    = rapid.OneOf(rapid.Map(genDate, mms.At), rapid.Map(rapid.Int64(), func(d int64) mms.Time { return mms.After(time.Duration(d)) }))
	genOther   = optional(rapid.SliceOfN(rapid.Custom(func(t *rapid.T) mms.Header {
		if rapid.Bool().Draw(t, "text") {
			return mms.Header{Name: rapid.StringMatching(`X-[a-z]{1,8}`).Draw(t, "name"), Value: []byte(genString.Draw(t, "value"))}
		}
		value := rapid.SliceOfN(rapid.Byte(), 0, 30).Draw(t, "value")
		return mms.Header{Code: rapid.ByteMin(0xA0).Draw(t, "code"), Value: append([]byte{byte(len(value))}, value...)}
	}), 1, 3))
)

func genEnum[T ~uint8](first, last T) *rapid.Generator[T] {
	return rapid.Map(rapid.Uint8Range(uint8(first), uint8(last)), func(v uint8) T { return T(v) })
}

func optional[T any](g *rapid.Generator[T]) *rapid.Generator[T] {
	var zero T
	return rapid.OneOf(g, rapid.Just(zero))
}

func drawNotification(t *rapid.T) *mms.NotificationInd {
	return &mms.NotificationInd{
		TransactionID:         genString.Draw(t, "id"),
		Version:               genVersion.Draw(t, "version"),
		From:                  optional(genText).Draw(t, "from"),
		Subject:               optional(genText).Draw(t, "subject"),
		DeliveryReport:        optional(genEnum(mms.Yes, mms.No)).Draw(t, "report"),
		Class:                 rapid.SampledFrom([]mms.MessageClass{mms.ClassPersonal, mms.ClassAuto, "x-own"}).Draw(t, "class"),
		Priority:              optional(genEnum(mms.PriorityLow, 0xFF)).Draw(t, "priority"),
		Size:                  rapid.Uint64().Draw(t, "size"),
		Expiry:                genTime.Draw(t, "expiry"),
		ReplyCharging:         optional(genEnum(mms.ReplyChargingRequested, 0xFF)).Draw(t, "charging"),
		ReplyChargingDeadline: optional(genTime).Draw(t, "deadline"),
		ReplyChargingSize:     rapid.Uint64().Draw(t, "charging size"),
		ReplyChargingID:       optional(genString).Draw(t, "charging id"),
		ContentLocation:       genString.Draw(t, "location"),
		Other:                 genOther.Draw(t, "other"),
	}
}

func TestEncodeThenDecode(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		version, id, to := genVersion.Draw(t, "version"), genString.Draw(t, "id"), genText.Draw(t, "to")
		date, other := genDate.Draw(t, "date"), genOther.Draw(t, "other")
		for _, want := range []mms.PDU{
			drawNotification(t),
			&mms.DeliveryInd{Version: version, MessageID: id, To: to, Date: date, Other: other,
				Status: genEnum(mms.StatusExpired, 0xFF).Draw(t, "status")},
			&mms.ReadOrigInd{Version: version, MessageID: id, To: to, From: genText.Draw(t, "from"), Date: date, Other: other,
				ReadStatus: genEnum(mms.ReadStatusRead, 0xFF).Draw(t, "read status")},
		} {
			octets, err := mms.Encode(want)
			if err != nil {
				t.Fatal(err)
			}
			if got, err := mms.Decode(octets); err != nil || !reflect.DeepEqual(got, want) {
				t.Fatalf("got %+v, %v\nwant %+v", got, err, want)
			}
		}
	})
}
