package config

import (
	"reflect"
	"slices"
	"testing"
	"time"

	"github.com/pushd/pushd/smpp"
)

func TestValuesAreReadAsWritten(t *testing.T) {
	cfg := mustLoad(t, anSMSC, "RETRY=1s, 2m", "QUEUE_MAX_BYTES=2 MiB", "SMSC_DCS=0XF5", "SMSC_RATE=0.5", "SMSC_FRAMING=SAR",
		"SMSC_TEMPORARY_STATUSES=0x58,20", "SMSC_TLVS=0x1400=6162", "SMSC_PREFIXES=+44, 358", "SMSC_DEST_TON=0")
	a := cfg.Accounts[0]
	got := []any{cfg.Retry.After(0), cfg.Retry.After(9), cfg.QueueMaxBytes, a.DCS, a.Rate, a.Framing, a.TemporaryStatuses, a.TLVS, a.Prefixes, a.DestTON.Or(1), a.DestNPI.Or(1)}
	want := []any{
		time.Second, 2 * time.Minute, Size(2 << 20), Octet(0xF5), Rate(0.5), FramingSAR,
		Statuses{0x58, 0x14}, TLVs{{Tag: 0x1400, Value: []byte("ab")}}, List{"44", "358"}, byte(0), byte(1),
	}
	if !reflect.DeepEqual(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func FuzzValues(f *testing.F) {
	for _, seed := range []string{"1s,2m", "0x1400=61", "65535TiB", "0.5", "0xF5", "auto", ","} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		var (
			waits Waits
			size  Size
			rate  Rate
			tlvs  TLVs
			octet Octet
		)
		switch {
		case waits.Decode(text) == nil && slices.Min(waits) <= 0,
			size.Decode(text) == nil && size < 0,
			rate.Decode(text) == nil && !(rate > 0),
			tlvs.Decode(text) == nil && slices.ContainsFunc(tlvs, func(tlv smpp.TLV) bool { return len(tlv.Value) > 255 }),
			octet.Decode(text) == nil && new(Numeral).Decode(text) != nil:
			t.Errorf("%q gave %v, %v, %v, %v, %v", text, waits, size, rate, tlvs, octet)
		}
	})
}
