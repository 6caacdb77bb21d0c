package dcs_test

import (
	"errors"
	"fmt"
	"testing"

	"github.com/pushd/pushd/dcs"
)

func TestDecodeSMS(t *testing.T) {
	for _, tc := range []struct {
		name  string
		octet byte
		want  dcs.SMS
	}{
		{"plain text", 0x00, dcs.SMS{}},
		{"8-bit", 0x04, dcs.SMS{Alphabet: dcs.EightBit}},
		{"flash UCS2", 0x18, dcs.SMS{Alphabet: dcs.UCS2, Class: dcs.Class0}},
		{"compressed", 0x37, dcs.SMS{Alphabet: dcs.EightBit, Class: dcs.Class3, Compressed: true}},
		{"class bits without their flag", 0x05, dcs.SMS{Alphabet: dcs.EightBit, Reserved: 0x01}},
		{"reserved alphabet", 0x1E, dcs.SMS{Class: dcs.Class2, Reserved: 0x0C}},
		{"automatic deletion", 0x55, dcs.SMS{Group: dcs.SMSAutoDelete, Alphabet: dcs.EightBit, Class: dcs.Class1}},
		{"first reserved group", 0x84, dcs.SMS{Group: dcs.SMSReserved, Reserved: 0x84}},
		{"last reserved group", 0xBF, dcs.SMS{Group: dcs.SMSReserved, Reserved: 0xBF}},
		{"voicemail on", 0xC8, dcs.SMS{Group: dcs.SMSWaitingDiscard, Waiting: dcs.Voicemail, Active: true}},
		{"bit 2 is not 8-bit when waiting", 0xD5, dcs.SMS{Group: dcs.SMSWaitingStore, Waiting: dcs.Fax, Reserved: 0x04}},
		{"e-mail off in UCS2", 0xE2, dcs.SMS{Group: dcs.SMSWaitingStore, Alphabet: dcs.UCS2, Waiting: dcs.Email}},
		{"flash text", 0xF0, dcs.SMS{Group: dcs.SMSMessageClass, Class: dcs.Class0}},
		{"WAP push", 0xF5, dcs.SMS{Group: dcs.SMSMessageClass, Alphabet: dcs.EightBit, Class: dcs.Class1}},
		{"bit 3 is not UCS2 in group 1111", 0xF8, dcs.SMS{Group: dcs.SMSMessageClass, Class: dcs.Class0, Reserved: 0x08}},
	} {
		if got := dcs.DecodeSMS(tc.octet); got != tc.want {
			t.Errorf("%s: 0x%02X = %+v, want %+v", tc.name, tc.octet, got, tc.want)
		}
	}
}

func TestDecodeCBS(t *testing.T) {
	for _, tc := range []struct {
		name  string
		octet byte
		want  dcs.CBS
	}{
		{"German", 0x00, dcs.CBS{Language: "de"}},
		{"Spanish, not 8-bit", 0x04, dcs.CBS{Language: "es"}},
		{"no language", 0x0F, dcs.CBS{}},
		{"prefixed text", 0x10, dcs.CBS{Group: dcs.CBSLanguagePrefix}},
		{"prefixed UCS2", 0x11, dcs.CBS{Group: dcs.CBSLanguagePrefix, Alphabet: dcs.UCS2}},
		{"reserved prefix", 0x13, dcs.CBS{Group: dcs.CBSLanguagePrefix, Reserved: 0x03}},
		{"Icelandic", 0x24, dcs.CBS{Language: "is"}},
		{"reserved language", 0x25, dcs.CBS{Reserved: 0x25}},
		{"UCS2", 0x48, dcs.CBS{Group: dcs.CBSGeneral, Alphabet: dcs.UCS2}},
		{"compressed", 0x76, dcs.CBS{Group: dcs.CBSGeneral, Alphabet: dcs.EightBit, Class: dcs.Class2, Compressed: true}},
		{"reserved group", 0x80, dcs.CBS{Group: dcs.CBSReserved, Reserved: 0x80}},
		{"with a header", 0x94, dcs.CBS{Group: dcs.CBSWithHeader, Alphabet: dcs.EightBit, Class: dcs.Class0}},
		{"no message waiting here", 0xC8, dcs.CBS{Group: dcs.CBSReserved, Reserved: 0xC8}},
		{"I1", 0xD0, dcs.CBS{Group: dcs.CBSI1, Alphabet: dcs.EightBit}},
		{"WAP", 0xE5, dcs.CBS{Group: dcs.CBSWAP, Alphabet: dcs.EightBit, Reserved: 0x05}},
		{"no class, not class 0", 0xF0, dcs.CBS{Group: dcs.CBSMessageClass}},
		{"8-bit class 3", 0xF7, dcs.CBS{Group: dcs.CBSMessageClass, Alphabet: dcs.EightBit, Class: dcs.Class3}},
	} {
		if got := dcs.DecodeCBS(tc.octet); got != tc.want {
			t.Errorf("%s: 0x%02X = %+v, want %+v", tc.name, tc.octet, got, tc.want)
		}
	}
}

func TestEveryOctetEncodesBackToItself(t *testing.T) {
	for i := range 256 {
		octet := byte(i)
		if got, err := dcs.DecodeSMS(octet).Encode(); got != octet || err != nil {
			t.Errorf("SMS 0x%02X came back as 0x%02X, %v", octet, got, err)
		}
		if got, err := dcs.DecodeCBS(octet).Encode(); got != octet || err != nil {
			t.Errorf("CBS 0x%02X came back as 0x%02X, %v", octet, got, err)
		}
	}
}

func TestEncodeRefusesWhatNoOctetSays(t *testing.T) {
	for name, encode := range map[string]func() (byte, error){
		"UCS2 in group 1111":            dcs.SMS{Group: dcs.SMSMessageClass, Alphabet: dcs.UCS2, Class: dcs.Class1}.Encode,
		"group 1111 without a class":    dcs.SMS{Group: dcs.SMSMessageClass}.Encode,
		"a discarded UCS2 indication":   dcs.SMS{Group: dcs.SMSWaitingDiscard, Alphabet: dcs.UCS2, Waiting: dcs.Fax}.Encode,
		"an indication outside a group": dcs.SMS{Waiting: dcs.Fax}.Encode,
		"an unknown alphabet":           dcs.SMS{Alphabet: 3}.Encode,
		"an unlisted language":          dcs.CBS{Language: "cy"}.Encode,
		"a language in UCS2":            dcs.CBS{Language: "fi", Alphabet: dcs.UCS2}.Encode,
		"class 0 in CBS group 1111":     dcs.CBS{Group: dcs.CBSMessageClass, Class: dcs.Class0}.Encode,
	} {
		if octet, err := encode(); !errors.Is(err, dcs.ErrNoCoding) {
			t.Errorf("%s: 0x%02X, %v; want ErrNoCoding", name, octet, err)
		}
	}
}

func TestNames(t *testing.T) {
	for want, value := range map[string]fmt.Stringer{
		"UCS2": dcs.UCS2, "unknown (3)": dcs.Alphabet(3), "class 3": dcs.Class3, "other": dcs.OtherWaiting,
		"message waiting, store": dcs.SMSWaitingStore, "WAP": dcs.CBSWAP, "message class": dcs.CBSMessageClass,
	} {
		if got := value.String(); got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}
