package framing_test

import (
	"os"
	"testing"

	"github.com/pushd/pushd/internal/bearer/framing"
	"github.com/pushd/pushd/internal/config"
	"github.com/pushd/pushd/mms"
)

// BenchmarkPush checks, wraps, segments and encodes a two-segment notification.
func BenchmarkPush(b *testing.B) {
	pdu, err := os.ReadFile("../../../testdata/notification-long.mms")
	if err != nil {
		b.Fatal(err)
	}
	j, account, framer := admitted(pdu), accountWith(config.FramingUDH), &framing.Framer{MaxSegments: 2}
	var wire []byte
	b.ReportAllocs()
	for b.Loop() {
		if _, err := mms.Check(pdu); err != nil {
			b.Fatal(err)
		}
		if rejection := framer.Load(j, account); rejection != nil {
			b.Fatal(rejection)
		}
		for i := range framer.Len() {
			if wire, err = framer.Submit(j, i, now).AppendBinary(wire[:0]); err != nil {
				b.Fatal(err)
			}
		}
	}
}
