package dcs_test

import (
	"bytes"
	"slices"
	"strconv"
	"testing"

	"github.com/pushd/pushd/dcs"
	"github.com/pushd/pushd/internal/testing/peers"
)

// deliver builds an SMS-DELIVER from the number 100.
func deliver(hasHeader bool, coding byte, length int, userData []byte) []byte {
	first := byte(0x04)
	if hasHeader {
		first |= 0x40
	}
	const sender, timestamp = "\x03\x81\x01\xF0", "\x62\x10\x20\x30\x40\x50\x00"
	return slices.Concat([]byte{first}, []byte(sender), []byte{0, coding}, []byte(timestamp), []byte{byte(length)}, userData)
}

// number reads a numeric or boolean field; an absent one is 0.
func number(t *testing.T, row peers.Row, field string) uint8 {
	t.Helper()
	switch row[field] {
	case "", "False":
		return 0
	case "True":
		return 1
	}
	n, err := strconv.ParseUint(row[field], 0, 8)
	if err != nil {
		t.Fatalf("%s: %v", field, err)
	}
	return uint8(n)
}

// alphabet maps tshark's character set; the reserved one means the default.
func alphabet(characterSet uint8) dcs.Alphabet {
	return []dcs.Alphabet{dcs.GSM7, dcs.EightBit, dcs.UCS2, dcs.GSM7}[characterSet]
}

func class(bits uint8) dcs.Class {
	return []dcs.Class{dcs.Class0, dcs.Class1, dcs.Class2, dcs.Class3}[bits]
}

func TestEverySMSCodingAgreesWithTshark(t *testing.T) {
	t.Parallel()
	const (
		group2, group4     = "gsm_sms.coding_group_bits2", "gsm_sms.coding_group_bits4"
		compressed         = "gsm_sms.dcs.text_compressed"
		hasClass, classNum = "gsm_sms.dcs.message_class_defined", "gsm_sms.dcs.message_class"
		charset, coding    = "gsm_sms.dcs.character_set", "gsm_sms.dcs.message_coding"
		active, waiting    = "gsm_sms.dcs.indication_sense", "gsm_sms.dcs.message_waiting"
		text               = "gsm_sms.sms_text"
	)
	var messages [][]byte
	for octet := range 256 {
		messages = append(messages, deliver(false, byte(octet), 2, []byte{0x03, 0xA9}))
	}
	rows := peers.TsharkAs(t, "gsm_sms", messages,
		group2, group4, compressed, hasClass, classNum, charset, coding, active, waiting, text)

	for octet, row := range rows {
		n := func(field string) uint8 { return number(t, row, field) }
		var want dcs.SMS
		switch {
		case row[group2] != "":
			want.Group = []dcs.SMSGroup{dcs.SMSGeneral, dcs.SMSAutoDelete}[n(group2)]
			want.Alphabet, want.Compressed = alphabet(n(charset)), n(compressed) == 1
			if n(hasClass) == 1 {
				want.Class = class(n(classNum))
			}
		case row[waiting] != "":
			want = dcs.SMS{Group: dcs.SMSWaitingStore, Active: n(active) == 1}
			want.Waiting = []dcs.Waiting{dcs.Voicemail, dcs.Fax, dcs.Email, dcs.OtherWaiting}[n(waiting)]
			if n(group4) == 0b1100 {
				want.Group = dcs.SMSWaitingDiscard
			}
			if row[text] == "\u03A9" { // only the text shows which alphabet tshark chose
				want.Alphabet = dcs.UCS2
			}
		case row[coding] != "":
			want = dcs.SMS{Group: dcs.SMSMessageClass, Alphabet: alphabet(n(coding)), Class: class(n(classNum))}
		default:
			want.Group = dcs.SMSReserved
		}
		got := dcs.DecodeSMS(byte(octet))
		if got.Reserved = 0; got != want {
			t.Errorf("0x%02X = %+v, but tshark reads %+v from %v", octet, got, want, row)
		}
	}
}

func TestEveryCBSCodingAgreesWithTshark(t *testing.T) {
	t.Parallel()
	const (
		group              = "gsm_map.cbs.coding_grp"
		language0, prefix  = group + "0_lang", group + "1_lang"
		language2          = group + "2_lang"
		language3          = group + "3_lang"
		compressed         = group + "4_7_comp"
		hasClass, classNum = group + "4_7_class_ind", group + "4_7_class"
		charset            = group + "4_7_char_set"
		coding15, class15  = "gsm_map.cbs.cbs_coding_grp15_mess_code", "gsm_map.cbs.gsm_map_cbs_coding_grp15_class"
	)
	// In the order of tshark's names for the values.
	languages0 := [16]string{"de", "en", "it", "fr", "es", "nl", "sv", "da", "pt", "fi", "no", "el", "tr", "hu", "pl"}
	languages2 := [16]string{"cs", "he", "ar", "ru", "is"}

	var pages [][]byte
	for octet := range 256 {
		pages = append(pages, append([]byte{0, 1, 0, 2, byte(octet), 0x11}, bytes.Repeat([]byte("A"), 82)...))
	}
	rows := peers.TsharkAs(t, "gsm_cbs", pages,
		group, language0, prefix, language2, language3, compressed, hasClass, classNum, charset, coding15, class15)

	for octet, row := range rows {
		n := func(field string) uint8 { return number(t, row, field) }
		var want dcs.CBS
		switch {
		case row[language0] != "":
			want.Language = languages0[n(language0)]
		case row[language2] != "":
			want.Language = languages2[n(language2)]
		case row[language3] != "":
			want.Group = dcs.CBSLanguage
		case row[prefix] != "":
			want.Group = dcs.CBSLanguagePrefix
			if n(prefix) == 1 {
				want.Alphabet = dcs.UCS2
			}
		case row[hasClass] != "":
			want = dcs.CBS{Group: dcs.CBSGeneral, Alphabet: alphabet(n(charset)), Compressed: n(compressed) == 1}
			if n(hasClass) == 1 {
				want.Class = class(n(classNum))
			}
		case row[charset] != "":
			want = dcs.CBS{Group: dcs.CBSWithHeader, Alphabet: alphabet(n(charset)), Class: class(n(classNum))}
		case row[coding15] != "":
			want = dcs.CBS{Group: dcs.CBSMessageClass, Alphabet: alphabet(n(coding15))}
			if n(class15) != 0 {
				want.Class = class(n(class15))
			}
		// tshark reads nothing but the group's number from the rest.
		case n(group) == 0b1101:
			want = dcs.CBS{Group: dcs.CBSI1, Alphabet: dcs.EightBit}
		case n(group) == 0b1110:
			want = dcs.CBS{Group: dcs.CBSWAP, Alphabet: dcs.EightBit}
		default:
			want.Group = dcs.CBSReserved
		}
		got := dcs.DecodeCBS(byte(octet))
		if got.Reserved = 0; got != want {
			t.Errorf("0x%02X = %+v, but tshark reads %+v from %v", octet, got, want, row)
		}
	}
}

func TestTsharkReadsEveryCharacterAfterEveryFill(t *testing.T) {
	t.Parallel()
	var messages [][]byte
	var texts []string
	for characters := range slices.Chunk(repertoire(t), 70) {
		// No header, then headers of 3 to 9 octets, which need 0 to 6 fill bits.
		headers := [][]byte{nil}
		for size := range byte(7) {
			headers = append(headers, append([]byte{size + 2, 0xC0, size}, make([]byte, size)...))
		}
		for _, header := range headers {
			packed, length := packText(t, header, string(characters))
			messages = append(messages, deliver(header != nil, 0x00, length, packed))
			texts = append(texts, string(characters))
		}
	}
	for i, row := range peers.TsharkAs(t, "gsm_sms", messages, "gsm_sms.sms_text") {
		if got := row["gsm_sms.sms_text"]; got != texts[i] {
			t.Errorf("message %d: tshark reads %q, want %q", i, got, texts[i])
		}
	}
}
