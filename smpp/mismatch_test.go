package smpp

import (
	"crypto/tls"
	"strings"
	"testing"

	"github.com/pushd/pushd/smpp/internal/testkit"
)

func TestTLSAtOneEndOnlyIsRecognised(t *testing.T) {
	for _, c := range []struct {
		tls          *tls.Config
		answer, want string
	}{
		{&tls.Config{}, string(testkit.PDU("80000000 00000002 00000000")), "does not speak TLS"},
		{&tls.Config{}, "", "may be a plain port"},
		{nil, "\x15\x03\x03\x00\x02\x02\x46", "this port speaks TLS"},
		{nil, "", "may be a TLS port"},
	} {
		peer, result := startDial(t, Config{TLS: c.tls})
		_, err := peer.Read(make([]byte, 1))
		testkit.Must(t, err)
		if c.answer == "" {
			peer.Close()
		} else {
			_, err = peer.Write([]byte(c.answer))
			testkit.Must(t, err)
		}
		err = testkit.Receive(t, result).err
		wantError(t, err, ErrTLSMismatch)
		if err != nil && !strings.Contains(err.Error(), c.want) {
			t.Errorf("got %v, want %q", err, c.want)
		}
	}
}
