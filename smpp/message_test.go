package smpp

import (
	"bytes"
	"reflect"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/pushd/pushd/internal/testing/fixture"
	"github.com/pushd/pushd/internal/wire"
	"github.com/pushd/pushd/smpp/internal/testkit"
)

const fullBody = `'WAP' 00  05 00 'MMSC' 00  01 01 '358501234567' 00  43 7F 02
	'260102030405000+' 00 '000002000000000R' 00  01 01 F5 09  03 010203
	020B 0002 0B84  1400 0000`

var fullMessage = Message{
	ServiceType: "WAP", Source: Address{5, 0, "MMSC"}, Destination: Address{1, 1, "358501234567"},
	ESMClass: 0x43, ProtocolID: 0x7F, Priority: 2,
	ScheduleDeliveryTime: "260102030405000+", ValidityPeriod: "000002000000000R",
	RegisteredDelivery: 1, ReplaceIfPresent: 1, DataCoding: 0xF5, DefaultMessageID: 9,
	ShortMessage: []byte{1, 2, 3},
	TLVs:         []TLV{{TagDestinationPort, []byte{0x0B, 0x84}}, {0x1400, nil}},
}

func TestMessageOctets(t *testing.T) {
	tests := []struct {
		name    string
		message Message
		body    string
	}{
		{"zero", Message{}, "00 000000 000000 000000 00 00 00000000 00"},
		{"least", hello, helloBody},
		{"every field", fullMessage, fullBody},
	}
	for _, tt := range tests {
		t.Run(tt.name, func(t *testing.T) {
			body := fixture.Octets(tt.body)
			if got, err := tt.message.AppendBinary(nil); err != nil || !bytes.Equal(got, body) {
				t.Errorf("encoded % X, %v", got, err)
			}
			decoded := fullMessage // nothing of it may survive
			testkit.Must(t, decoded.UnmarshalBinary(body))
			clear(body) // the message must not refer to it
			if !reflect.DeepEqual(decoded, tt.message) {
				t.Errorf("decoded %+v", decoded)
			}
		})
	}
}

func TestInvalidMessages(t *testing.T) {
	tests := []struct {
		name    string
		message Message
		want    string
	}{
		{"service type", Message{ServiceType: "WAPPPP"}, "service_type has 6 octets"},
		{"source", Message{Source: Address{Addr: strings.Repeat("1", 21)}}, "source_addr has 21 octets"},
		{"NUL", Message{Destination: Address{Addr: "1\x002"}}, "destination_addr contains a NUL"},
		{"priority", Message{Priority: 4}, "priority_flag is 4"},
		{"schedule", Message{ScheduleDeliveryTime: "soon\n"}, `schedule_delivery_time "soon\n"`},
		{"validity", Message{ValidityPeriod: "260230000000000+"}, "validity_period"},
		{"replace", Message{ReplaceIfPresent: 2}, "replace_if_present_flag"},
		{"short message", Message{ShortMessage: make([]byte, 255)}, "sm_length is 255"},
		{"two bodies", Message{ShortMessage: []byte{1}, TLVs: []TLV{{TagMessagePayload, []byte{1}}}}, "beside message_payload"},
		{"TLV", Message{TLVs: []TLV{{0x1400, make([]byte, 65536)}}}, "0x1400 has 65536 octets"},
		{"frame", Message{TLVs: []TLV{{1, make([]byte, 40000)}, {2, make([]byte, 40000)}}}, "total TLV length"},
	}
	for _, tt := range tests {
		t.Run(tt.name, func(t *testing.T) {
			got, err := tt.message.AppendBinary(nil)
			wantError(t, err, ErrInvalidMessage)
			if got != nil || !strings.Contains(err.Error(), tt.want) {
				t.Errorf("got %d octets and %q, want %q", len(got), err, tt.want)
			}
		})
	}
}

func TestMessageCutShort(t *testing.T) {
	body := fixture.Octets(fullBody)
	for n := range body {
		betweenTLVs := n == len(body)-4 || n == len(body)-10
		if err := new(Message).UnmarshalBinary(body[:n]); (err == nil) != betweenTLVs {
			t.Errorf("the first %d octets gave %v", n, err)
		}
	}
	const want = "smpp: invalid message: source_addr is cut short at offset 6 of the body"
	if err := new(Message).UnmarshalBinary(body[:8]); err.Error() != want {
		t.Errorf("got %q", err)
	}
}

func TestMessageRoundTrip(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		octet := func() uint8 { return rapid.Byte().Draw(t, "octet") }
		octets := func(least, most int) []byte { return rapid.SliceOfN(rapid.Byte(), least, most).Draw(t, "octets") }
		text := func(most int) string { return strings.ReplaceAll(string(octets(0, most)), "\x00", "") }
		m := Message{
			ServiceType: text(5), Source: Address{octet(), octet(), text(20)}, Destination: Address{octet(), octet(), text(20)},
			ESMClass: octet(), ProtocolID: octet(), Priority: octet() % 4,
			ValidityPeriod:     RelativeTime(time.Duration(rapid.Int64().Draw(t, "validity"))),
			RegisteredDelivery: octet(), ReplaceIfPresent: octet() % 2, DataCoding: octet(), DefaultMessageID: octet(),
			ShortMessage: octets(1, 254),
		}
		for range octet() % 5 {
			m.TLVs = append(m.TLVs, TLV{0x1400 + Tag(octet()), octets(1, 300)})
		}
		body, err := m.AppendBinary(nil)
		if err != nil {
			t.Fatal(err)
		}
		var again Message
		if err := again.UnmarshalBinary(body); err != nil || !reflect.DeepEqual(again, m) {
			t.Fatalf("%+v came back as %+v, %v", m, again, err)
		}
	})
}

func FuzzMessage(f *testing.F) {
	f.Add(fixture.Octets(fullBody))
	f.Fuzz(func(t *testing.T, body []byte) {
		var m Message
		if m.UnmarshalBinary(body) == nil && !bytes.Equal(m.appendBody(nil), body) {
			t.Errorf("%+v encodes differently", m)
		}
	})
}

func FuzzDataSM(f *testing.F) {
	f.Add(fixture.Octets("00 0101 '1' 00 0000 00 04 00 00 0427 0001 02"))
	f.Fuzz(func(t *testing.T, body []byte) {
		const fieldsLeftOut = 7 // that deliver_sm has and data_sm has not
		const padding = 4       // NULs around the TLVs, which are passed over
		var d Delivery
		if d.decode(wire.DataSM, body) != nil {
			return
		}
		if lost := len(body) + fieldsLeftOut - len(d.appendBody(nil)); lost < 0 || lost > padding {
			t.Errorf("%+v does not account for every octet", &d.Message)
		}
	})
}

func TestStatusText(t *testing.T) {
	tests := []struct {
		status        Status
		name, meaning string
	}{
		{0x00, "ESME_ROK", "no error"},
		{0x0E, "ESME_RINVPASWD", "password"},
		{0x14, "ESME_RMSGQFUL", "queue"},
		{0x58, "ESME_RTHROTTLED", "faster"},
		{0x64, "ESME_RX_T_APPN", "for now"},
		{0x40A, "0x0000040A", "vendor"},
		{0xFFFFFFFF, "0xFFFFFFFF", "does not define"},
	}
	for _, tt := range tests {
		if tt.status.String() != tt.name || !strings.Contains(tt.status.Explain(), tt.meaning) {
			t.Errorf("%s reads %v: %s", tt.name, tt.status, tt.status.Explain())
		}
	}
}
