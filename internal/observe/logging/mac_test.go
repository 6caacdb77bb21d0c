package logging

import (
	"encoding/hex"
	"log/slog"
	"strings"
	"testing"
)

func TestTraceLosesTheMACAndNothingElse(t *testing.T) {
	traced := func(mac string) string {
		return hex.EncodeToString([]byte("\x01\x06\x2F\x1F\x2D\xB6\x91\x81\x92" + mac + "\x00\x03\x0B01234567"))
	}
	var out strings.Builder
	slog.New(NewHandler(slog.NewTextHandler(&out, nil), nil)).Info("sent", "pdu", Verbatim(traced(strings.Repeat("09AFaf1B", 5))))
	if want := "pdu=" + traced(strings.Repeat("*", 40)) + "\n"; !strings.HasSuffix(out.String(), want) {
		t.Errorf("got %s, want %s", &out, want)
	}
}
