package wsppush_test

import (
	"bytes"
	"errors"
	"fmt"
	"reflect"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/pushd/pushd/internal/testing/samples"
	"github.com/pushd/pushd/wsppush"
)

func TestAppend(t *testing.T) {
	long := strings.Repeat("v", 200)
	header, err := wsppush.NewHeader("X", long)
	if err != nil {
		t.Fatal(err)
	}
	tests := []struct {
		name string
		push wsppush.Push
		want string
	}{
		{"zero value", wsppush.Push{}, "00 06 01 80"},
		{"MMS", wsppush.Push{TransactionID: 7, ContentType: wsppush.ContentTypeMMS, AppID: wsppush.AppIDMMS, Body: wire("8C82")},
			"07 06 03 BE AF84 8C82"},
		{"MMS spelled out", wsppush.Push{ContentType: wsppush.ContentTypeMMS.Spelled(), AppID: wsppush.AppIDMMS},
			"00 06 22 'application/vnd.wap.mms-message'00 AF84"},
		{"two-octet length", wsppush.Push{Headers: []wsppush.Header{{}, header}}, "00 06 814C 80 'X'00'" + long + "'00"},
	}
	for _, tt := range tests {
		t.Run(tt.name, func(t *testing.T) {
			buf := append(make([]byte, 0, 256), 0xAA)
			if got := tt.push.Append(buf); !bytes.Equal(got, wire("AA"+tt.want)) {
				t.Errorf("got % X", got)
			}
			if n := testing.AllocsPerRun(10, func() { tt.push.Append(buf) }); n != 0 {
				t.Errorf("%v allocations", n)
			}
		})
	}
}

var headerCases = []struct{ name, pdu, appID, headers string }{
	{"none", "010601BE", "none", "[]"},
	{"binary", "010607BE AF84 B486 8DDC", "x-wap-application:mms.ua", "[Push-Flag: 6 Content-Length: 92]"},
	{"text and unknown", "010609BE 'X'00'y'00 F002AABB", "none", `[X: "y" 0xF0: 02 AA BB]`},
	{"application id as a URI", "010606BE AF'a:b'00", "a:b", "[]"},
	{"repeated application id", "010605BE AF84 AF82", "x-wap-application:mms.ua", "[X-Wap-Application-Id: 2]"},
	{"another code page", "010609BE 7F02 AF84 7F01 B481", "none", "[0xAF on page 2: 4 Push-Flag: 1]"},
}

func TestHeadersSurvive(t *testing.T) {
	for _, tt := range headerCases {
		t.Run(tt.name, func(t *testing.T) {
			pdu := wire(tt.pdu + "'body'")
			p, err := wsppush.Decode(pdu)
			if err != nil || p.AppID.String() != tt.appID || fmt.Sprint(p.Headers) != tt.headers || string(p.Body) != "body" {
				t.Fatalf("got %v, %v", p, err)
			}
			if got := p.Append(nil); !bytes.Equal(got, pdu) {
				t.Errorf("encoded again as % X", got)
			}
		})
	}
}

func TestDecodeRefuses(t *testing.T) {
	tests := []struct {
		name, pdu, field string
		offset           int
	}{
		{"empty", "", "PDU type", 0},
		{"a reply", "0104", "PDU type", 1},
		{"no length", "0106", "headers length", 2},
		{"length of 4 GiB", "0106 8FFFFFFF7F BE", "headers length", 2},
		{"no content type", "010600", "Content-Type", 3},
		{"content type runs into the body", "010602 'abc'00", "Content-Type", 3},
		{"parameter without a value", "010603 02B691", "Content-Type", 3},
		{"name runs into the body", "010602BE 'X'00", "header name", 4},
		{"value runs into the body", "010602BE AF 84", `header "X-Wap-Application-Id"`, 4},
		{"shift to nowhere", "010602BE 7F", "code page shift", 4},
	}
	for _, tt := range tests {
		t.Run(tt.name, func(t *testing.T) {
			_, err := wsppush.Decode(wire(tt.pdu))
			if got, ok := errors.AsType[*wsppush.ParseError](err); !ok || got.Field != tt.field || got.Offset != tt.offset {
				t.Errorf("got %v, want %s at %d", err, tt.field, tt.offset)
			}
		})
	}
}

func TestNewHeaderRefuses(t *testing.T) {
	for name, value := range map[string]string{"": "v", "a b": "v", "X": "a\x00b"} {
		if h, err := wsppush.NewHeader(name, value); err == nil {
			t.Errorf("made %v", h)
		}
	}
}

func TestSamples(t *testing.T) {
	want := map[string]string{
		"M-Notification.ind":  "application/vnd.wap.mms-message x-wap-application:mms.ua",
		"DRM rights":          "application/vnd.oma.drm.rights+wbxml x-wap-application:drm.ua",
		"SyncML notification": "application/vnd.syncml.notification x-wap-application:syncml.dm",
		"provisioning":        "application/vnd.wap.connectivity-wbxml none",
	}
	for _, s := range samples.All(t) {
		if s.Layer != "wsp" {
			continue
		}
		t.Run(s.Name, func(t *testing.T) {
			p, err := wsppush.Decode(s.Octets)
			if err != nil || p.ContentType.MediaType()+" "+p.AppID.String() != want[s.Type] {
				t.Fatalf("got %v, %v, %v", p.ContentType, p.AppID, err)
			}
			again := p.Append(nil)
			if q, err := wsppush.Decode(again); err != nil || len(again) != len(s.Octets) || !reflect.DeepEqual(p, q) {
				t.Errorf("encoded again as % X, %v", again, err)
			}
		})
	}
}

func TestProvisioningSampleIsRebuiltFromItsMIMEForm(t *testing.T) {
	p, err := wsppush.Decode(samples.Named(t, "mmsd-push5").Octets)
	if err != nil {
		t.Fatal(err)
	}
	if got, err := wsppush.ParseContentType(p.ContentType.String()); err != nil || got != p.ContentType {
		t.Errorf("got %#v, %v; want %#v", got, err, p.ContentType)
	}
}

func TestAppendThenDecode(t *testing.T) {
	contentTypes := rapid.StringMatching(`(text/plain|x/[a-z]{1,40})(; charset=(utf-8|x))?(; sec=[0-3])?(; [m-p]{1,3}="[a-z ]{0,150}")?`)
	appIDs := rapid.StringMatching(`|[0-9]{1,9}|x:[a-z]{1,9}`)
	rapid.Check(t, func(t *rapid.T) {
		contentType, typeErr := wsppush.ParseContentType(contentTypes.Draw(t, "content type"))
		appID, idErr := wsppush.ParseAppID(appIDs.Draw(t, "application id"))
		header, headerErr := wsppush.NewHeader("X", rapid.StringMatching(`[^\x00]{0,99}`).Draw(t, "value"))
		if err := errors.Join(typeErr, idErr, headerErr); err != nil {
			t.Fatal(err)
		}
		want := wsppush.Push{
			TransactionID: rapid.Byte().Draw(t, "id"), ContentType: contentType, AppID: appID,
			Headers: []wsppush.Header{header}, Body: rapid.SliceOfN(rapid.Byte(), 1, 50).Draw(t, "body"),
		}
		if got, err := wsppush.Decode(want.Append(nil)); err != nil || !reflect.DeepEqual(got, want) {
			t.Fatalf("got %v, %v; want %v", got, err, want)
		}
	})
}

func FuzzDecode(f *testing.F) {
	for _, tt := range headerCases {
		f.Add(wire(tt.pdu))
	}
	f.Add(wire("01060A 09B6 9181 92'AB'00 81EA"))
	f.Fuzz(func(t *testing.T, pdu []byte) {
		want, err := wsppush.Decode(pdu)
		if err != nil {
			return
		}
		if got, err := wsppush.Decode(want.Append(nil)); err != nil || !reflect.DeepEqual(got, want) {
			t.Fatalf("got %v, %v; want %v", got, err, want)
		}
		if spelled := want.ContentType.Spelled(); spelled.String() != want.ContentType.String() {
			t.Fatalf("%v is spelled as %v", want.ContentType, spelled)
		}
	})
}
