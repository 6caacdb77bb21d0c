package mms_test

import (
	"bytes"
	"errors"
	"fmt"
	"reflect"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/pushd/pushd/mms"
)

func texts(values ...string) (all []mms.Text) {
	for _, v := range values {
		all = append(all, mms.NewText(v))
	}
	return all
}

var plainBody = mms.Body{ContentType: mms.ContentType{Media: "text/plain"}, Data: []byte("hi")}

// otherTypes has every typed field of the types that are not pushed.
var otherTypes = []struct {
	octets string
	pdu    mms.PDU
}{
	{`8C80 98't'00 8D92 8504695735A5 890181 97'a'00 97'b'00 82'c'00 81'd'00 96's'00 8A81 880381013C 870381011E
	  8F80 9480 8680 9081 9C80 9D0381010A 9F0105 9E'r'00 B7'app'00 8483 'hi'`,
		&mms.SendReq{TransactionID: "t", Version: mms.Version12, Date: exampleDate, To: texts("a", "b"), Cc: texts("c"), Bcc: texts("d"),
			Subject: mms.NewText("s"), Class: mms.ClassAdvertisement, Expiry: mms.After(time.Minute), DeliveryTime: mms.After(30 * time.Second),
			Priority: mms.PriorityLow, SenderVisibility: mms.SenderHidden, DeliveryReport: mms.Yes, ReadReport: mms.No,
			ReplyCharging: mms.ReplyChargingRequested, ReplyChargingDeadline: mms.After(10 * time.Second), ReplyChargingSize: 5, ReplyChargingID: "r",
			Other: []mms.Header{{Code: 0xB7, Value: wire("'app'00")}}, Body: plainBody}},
	{"8C81 98't'00 8D92 9280 93'ok'00 8B'm'00",
		&mms.SendConf{TransactionID: "t", Version: mms.Version12, Status: mms.ResponseOK, StatusText: mms.NewText("ok"), MessageID: "m"}},
	{"8C83 98't'00 8D92 9583 9181",
		&mms.NotifyRespInd{TransactionID: "t", Version: mms.Version12, Status: mms.StatusDeferred, ReportAllowed: mms.No}},
	{`8C84 98't'00 8D92 8B'm'00 8504695735A5 890380'f'00 A00380'p'00 A00381'q'00 A1068004695735A5 97'a'00 82'c'00 96's'00
	  8A80 8F82 8681 9080 9C82 9D0381010A 9F0105 9E'r'00 9980 9A'ok'00
	  8408B3 8983 8A'<t>'00 01 0E02 038381EA C0'"<t>'00 8E'tx'00 'hi'`,
		&mms.RetrieveConf{TransactionID: "t", Version: mms.Version12, MessageID: "m", Date: exampleDate, From: mms.NewText("f"),
			PreviouslySentBy:   []mms.SentBy{{Address: mms.NewText("p")}, {Count: 1, Address: mms.NewText("q")}},
			PreviouslySentDate: []mms.SentDate{{Date: exampleDate}}, To: texts("a"), Cc: texts("c"), Subject: mms.NewText("s"),
			Class: mms.ClassPersonal, Priority: mms.PriorityHigh, DeliveryReport: mms.No, ReadReport: mms.Yes,
			ReplyCharging: mms.ReplyChargingAccepted, ReplyChargingDeadline: mms.After(10 * time.Second), ReplyChargingSize: 5, ReplyChargingID: "r",
			Status: mms.RetrieveOK, StatusText: mms.NewText("ok"),
			Body: mms.Body{
				ContentType: mms.ContentType{Media: mms.MultipartRelated, Params: []mms.Param{{Name: "type", Value: "text/plain"}, {Name: "start", Value: "<t>"}}},
				Parts: []mms.Part{{ContentID: "<t>", ContentLocation: "tx", Body: mms.Body{
					ContentType: mms.ContentType{Media: "text/plain", Params: []mms.Param{{Name: "charset", Value: "utf-8"}}}, Data: []byte("hi"),
				}}},
			}}},
	{"8C85 98't'00 8D92 9180", &mms.AcknowledgeInd{TransactionID: "t", Version: mms.Version12, ReportAllowed: mms.Yes}},
	{"8C87 8D92 8B'm'00 97'a'00 890380'f'00 8504695735A5 9B81",
		&mms.ReadRecInd{Version: mms.Version12, MessageID: "m", To: mms.NewText("a"), From: mms.NewText("f"), Date: exampleDate, ReadStatus: mms.ReadStatusDeleted}},
	{"8C89 98't'00 8D92 8504695735A5 890181 97'a'00 82'c'00 81'd'00 880381013C 870381011E 9180 8681 9080 83'u'00",
		&mms.ForwardReq{TransactionID: "t", Version: mms.Version12, Date: exampleDate, To: texts("a"), Cc: texts("c"), Bcc: texts("d"),
			Expiry: mms.After(time.Minute), DeliveryTime: mms.After(30 * time.Second),
			ReportAllowed: mms.Yes, DeliveryReport: mms.No, ReadReport: mms.Yes, ContentLocation: "u"}},
	{"8C8A 98't'00 8D92 92C0", &mms.ForwardConf{TransactionID: "t", Version: mms.Version12, Status: mms.ResponseTransientFailure}},
}

func TestOctetsOfOtherTypes(t *testing.T) {
	for _, tt := range otherTypes {
		t.Run(tt.pdu.Type().String(), func(t *testing.T) {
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

const retrieveHead = "8C84 8D92 8504695735A5"

func TestDecodeRefuses(t *testing.T) {
	for _, tt := range []struct{ octets, want string }{
		{"8C81 98't'00 8D92", "X-Mms-Response-Status at offset 7: is missing, and an M-Send.conf needs it"},
		{"8C80 98't'00 8D92 890181 8483", "one of To, Cc and Bcc"},
		{"8C84 8D92 8483 8504695735A5", "Date at offset 6: is missing"},
		{retrieveHead + "84 02 83 85", "Content-Type at offset 10: cannot be read"},
		{retrieveHead + "84A3 8FFFFFFF7F", "Part 1 at offset 17: is missing"},
		{retrieveHead + "84A3 01 0000", "Part 1 Content-Type at offset 15"},
		{retrieveHead + "84A3 01 018FFFFFFF7F 83", "before its data does"},
		{retrieveHead + "84A3 8769" + strings.Repeat("010083", 1001), "limit of 1000 parts"},
		{retrieveHead + strings.Repeat("8F80", 10000) + "8483", "limit of 10000 headers"},
	} {
		if _, err := mms.Decode(wire(tt.octets)); !strings.Contains(fmt.Sprint(err), tt.want) {
			t.Errorf("%.80s: got %v, want %q", tt.octets, err, tt.want)
		}
	}
	if _, err := mms.Decode(wire("8C96 98't'00 8D93")); !errors.Is(err, mms.ErrUnsupportedType) {
		t.Errorf("M-Cancel.req: %v", err)
	}
}

func TestNestingIsLimited(t *testing.T) {
	body := []byte{0}
	for levels := 1; levels <= 9; levels++ {
		pdu := append(wire(retrieveHead+"84A3"), body...)
		_, decodeErr := mms.Decode(pdu)
		_, dissectErr := dissect(t, pdu)
		if refused := levels > 8; (decodeErr != nil) != refused || (dissectErr != nil) != refused {
			t.Errorf("%d levels: %v, %v", levels, decodeErr, dissectErr)
		}
		body = append([]byte{1, 1, byte(len(body)), 0xA3}, body...)
	}
}

func TestEncodeRefusesMessage(t *testing.T) {
	type r = mms.RetrieveConf
	mixed := mms.ContentType{Media: mms.MultipartMixed}
	for want, spoil := range map[string]func(*r){
		"not a token":       func(p *r) { p.Body.ContentType.Media = "jpeg" },
		"cannot have parts": func(p *r) { p.Body.Parts = make([]mms.Part, 1) },
		"parts, not data":   func(p *r) { p.Body.ContentType = mixed },
		"belongs in Body":   func(p *r) { p.Other = []mms.Header{{Code: 0x84, Value: wire("83")}} },
		"To has no value":   func(p *r) { p.To = texts("a", "") },
		"limit of 16 MiB":   func(p *r) { p.Body.Data = make([]byte, 16<<20) },
		"part 1: Content-ID or ": func(p *r) {
			p.Body = mms.Body{ContentType: mixed, Parts: []mms.Part{{ContentID: "\x00", Body: plainBody}}}
		},
		"limit of 8 levels": func(p *r) {
			p.Body = mms.Body{ContentType: mixed, Parts: make([]mms.Part, 1)}
			p.Body.Parts[0].Body = p.Body
		},
	} {
		p := &r{Date: exampleDate, Body: plainBody}
		spoil(p)
		if _, err := mms.Encode(p); !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func drawBody(t *rapid.T, levels int) (b mms.Body) {
	for _, name := range rapid.SliceOfN(rapid.SampledFrom([]string{"name", "start", "type", "x-own"}), 0, 3).Draw(t, "params") {
		b.ContentType.Params = append(b.ContentType.Params, mms.Param{Name: name, Value: genString.Draw(t, name)})
	}
	if levels == 0 || rapid.Bool().Draw(t, "single") {
		b.ContentType.Media = rapid.SampledFrom([]string{"image/jpeg", "application/smil", "multipart/mixed", "unknown/0x7e"}).Draw(t, "media")
		b.Data = optional(rapid.SliceOfN(rapid.Byte(), 1, 200)).Draw(t, "data")
		return b
	}
	b.ContentType.Media = rapid.SampledFrom([]string{mms.MultipartMixed, mms.MultipartRelated}).Draw(t, "media")
	for range rapid.IntRange(0, 3).Draw(t, "parts") {
		p := mms.Part{ContentID: optional(genString).Draw(t, "id"), ContentLocation: optional(genString).Draw(t, "location"), Body: drawBody(t, levels-1)}
		if rapid.Bool().Draw(t, "other") {
			p.Other = []mms.PartHeader{{Name: "X-Own", Value: []byte(genString.Draw(t, "own"))}, {Code: 0xAE, Value: wire("0181")}}
		}
		b.Parts = append(b.Parts, p)
	}
	return b
}

func TestMessagesSurvive(t *testing.T) {
	rapid.Check(t, func(rt *rapid.T) {
		version, to, body := genVersion.Draw(rt, "version"), rapid.SliceOfN(genText, 1, 3).Draw(rt, "to"), drawBody(rt, 3)
		for _, want := range []mms.PDU{
			&mms.SendReq{TransactionID: genString.Draw(rt, "id"), Version: version, From: optional(genText).Draw(rt, "from"),
				Bcc: to, Expiry: optional(genTime).Draw(rt, "expiry"), Other: genOther.Draw(rt, "other"), Body: body},
			&mms.RetrieveConf{Version: version, Date: genDate.Draw(rt, "date"), To: to, Subject: optional(genText).Draw(rt, "subject"),
				PreviouslySentBy: []mms.SentBy{{Count: rapid.Uint64().Draw(rt, "count"), Address: to[0]}}, Body: body},
		} {
			octets, err := mms.Encode(want)
			if err != nil {
				rt.Fatal(err)
			}
			if got, err := mms.Decode(octets); err != nil || !reflect.DeepEqual(got, want) {
				rt.Fatalf("got %+v, %v\nwant %+v", got, err, want)
			}
			if _, err := dissect(rt, octets); err != nil {
				rt.Fatal(err)
			}
		}
	})
}

func TestRootAndText(t *testing.T) {
	parts := []mms.Part{{ContentID: "<a>"}, {ContentID: "<b>"}}
	for start, want := range map[string]*mms.Part{"": &parts[0], "<b>": &parts[1], "b": &parts[1], "<c>": nil} {
		related := mms.ContentType{Media: mms.MultipartRelated, Params: []mms.Param{{Name: "start", Value: start}}}
		if got := (mms.Body{ContentType: related, Parts: parts}).Root(); got != want {
			t.Errorf("start=%s: got %+v", start, got)
		}
	}
	for charset, data := range map[string]string{"utf-8": "EFBBBFD096", "iso-8859-5": "B6", "2251": "C6", "koi8-r": "F6", "utf-16": "FFFE1604", "": "D096"} {
		b := mms.Body{ContentType: mms.ContentType{Params: []mms.Param{{Name: "charset", Value: charset}}}, Data: wire(data)}
		if got := b.Text(); got != "Ж" {
			t.Errorf("%s: got %q", charset, got)
		}
	}
}

func TestEncodedWords(t *testing.T) {
	for text, want := range map[string]string{
		"=?UTF-8?B?w4Q=?= =?iso-8859-1?q?h_=E4?= x": "Äh ä x",
		"=?ks_c_5601-1987?B?x9E=?=":                 "한",
		"=?klingon?Q?a?=":                           "=?klingon?Q?a?=",
		"=?utf-8?Q?=FF?= =?":                        "\uFFFD =?",
	} {
		if got := mms.NewText(text); got.String() != want || string(got.Bytes()) != text {
			t.Errorf("%s: got %q", text, got)
		}
	}
}

func TestStatusClasses(t *testing.T) {
	for _, tt := range []struct {
		first, last        int
		response, retrieve mms.StatusClass
	}{
		{0, 0, 0, 0},
		{128, 128, mms.Success, mms.Success},
		{129, 135, mms.LegacyFailure, mms.PermanentFailure},
		{136, 191, mms.PermanentFailure, mms.PermanentFailure},
		{192, 223, mms.TransientFailure, mms.TransientFailure},
		{224, 255, mms.PermanentFailure, mms.PermanentFailure},
	} {
		for v := tt.first; v <= tt.last; v++ {
			if a, b := mms.ResponseStatus(v).Class(), mms.RetrieveStatus(v).Class(); a != tt.response || b != tt.retrieve {
				t.Errorf("%d is %v as a response and %v for a retrieval", v, a, b)
			}
		}
	}
}

func TestRefusals(t *testing.T) {
	for octets, id := range map[string]string{
		"8C82 98't'00 8DA0": "t", "8CF0 98't'00 8D92": "t", "8C86 8DAF": "0",
		"8C82 98't'00 8D9E": "", "8C82 98't'00 8D9F": "", "8C82": "", "'text'": "",
	} {
		handset, relay := mms.HandsetRefusal(wire(octets)), mms.RelayRefusal(wire(octets))
		if (handset == nil) != (id == "") || (relay == nil) != (id == "") {
			t.Errorf("%s: got %+v and %+v", octets, handset, relay)
		} else if id != "" {
			a, _ := mms.Encode(handset)
			b, _ := mms.Encode(relay)
			if !bytes.Equal(a, wire("8C83 98'"+id+"'00 8D90 9584")) || !bytes.Equal(b, wire("8C81 98'"+id+"'00 8D90 9288")) {
				t.Errorf("%s: got % X and % X", octets, a, b)
			}
		}
	}
}
