package smpp

import (
	"context"
	"errors"
	"net"
	"strings"
	"testing"
	"time"

	"github.com/pushd/pushd/smpp/internal/testkit"
)

func TestBindOctets(t *testing.T) {
	for bind, command := range map[BindType]string{Transceiver: "09", Transmitter: "02", Receiver: "01"} {
		t.Run(bind.String(), func(t *testing.T) {
			peer, result := startDial(t, Config{SystemID: "esme", Password: "longer than eight", SystemType: "WAP", Bind: bind})
			peer.Expect("000000" + command + "00000000 00000001 'esme' 00 'longer than eight' 00 'WAP' 00 34 00 00 00")
			peer.ExpectQuiet() // an enquire_link before the bind response
			peer.Send("800000" + command + "00000000 00000001 'smsc' 00 0210 0001 34")
			d := testkit.Receive(t, result)
			testkit.Must(t, d.err)
			defer d.session.Close()
			if err := d.session.Ready(t.Context()); (err != nil) != (bind == Receiver) {
				t.Errorf("Ready gave %v", err)
			}
		})
	}
}

func TestBindRefused(t *testing.T) {
	tests := []struct {
		name, answer string
		status       Status
		words        string
	}{
		{"no body", "80000009 0000000E 00000001", 0x0E, "ESME_RINVPASWD: the password is wrong"},
		{"a body", "80000009 0000000F 00000001 'smsc' 00", 0x0F, "system id is unknown"},
		{"generic_nack", "80000000 00000003 00000001", 0x03, "not supported"},
		{"unnamed generic_nack", "80000000 00000003 00000000", 0x03, "not supported"},
	}
	for _, tt := range tests {
		t.Run(tt.name, func(t *testing.T) {
			peer, result := startDial(t, Config{})
			peer.Next()
			peer.Send(tt.answer)
			peer.Close()
			err := testkit.Receive(t, result).err
			if refusal, ok := errors.AsType[*BindError](err); !ok || refusal.Status != tt.status || !strings.Contains(err.Error(), tt.words) {
				t.Errorf("got %v", err)
			}
		})
	}
}

func TestDialGivesUpOnSilence(t *testing.T) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	testkit.Must(t, err)
	defer listener.Close()

	ctx, cancel := context.WithTimeout(t.Context(), 30*time.Millisecond)
	defer cancel()
	_, err = Dial(ctx, Config{Addr: listener.Addr().String()})
	wantError(t, err, context.DeadlineExceeded)

	_, err = Dial(t.Context(), Config{Addr: listener.Addr().String(), ResponseTimeout: 200 * time.Millisecond})
	wantError(t, err, ErrTimeout)
}

func TestDialAnotherProtocol(t *testing.T) {
	peer, result := startDial(t, Config{})
	peer.Next()
	_, err := peer.Write([]byte("HTTP/1.1 400 Bad Request\r\n\r\n"))
	testkit.Must(t, err)
	peer.Expect("80000000 00000002 00000000")
	if err := testkit.Receive(t, result).err; err == nil || !strings.Contains(err.Error(), `"HTTP"`) {
		t.Errorf("got %v", err)
	}
}

func TestInvalidConfigs(t *testing.T) {
	const addr = "127.0.0.1:0"
	for want, cfg := range map[string]Config{
		"not host:port":           {Addr: "127.0.0.1"},
		"system_id has 256":       {Addr: addr, SystemID: strings.Repeat("x", 256)},
		"address_range has 41":    {Addr: addr, AddressRange: strings.Repeat("x", 41)},
		"password contains a NUL": {Addr: addr, Password: "hunter2\x00"},
		"password has 280":        {Addr: addr, Password: strings.Repeat("hunter2", 40)},
		"system_type has 13":      {Addr: addr, SystemType: strings.Repeat("x", 13)},
		"bind type 3":             {Addr: addr, Bind: 3},
		"window -1":               {Addr: addr, Window: -1},
		"window 65536":            {Addr: addr, Window: 65536},
		"response timeout":        {Addr: addr, ResponseTimeout: -1},
		"enquire_link":            {Addr: addr, EnquireLink: -1},
	} {
		if err := cfg.Validate(); err == nil || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "hunter2") {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestBackoff(t *testing.T) {
	const ms = time.Millisecond
	steps := []struct {
		err          error
		lasted, most time.Duration
	}{
		{ErrTimeout, 0, 200 * ms},
		{ErrUnbound, time.Second, 400 * ms}, // a link that flaps
		{&BindError{StatusBindFailed}, 0, 800 * ms},
		{&BindError{StatusInvalidPassword}, 0, 2 * time.Minute},
		{&BindError{StatusAlreadyBound}, 0, 1600 * ms},
		{ErrTimeout, 0, 3200 * ms},
		{ErrTimeout, 0, 6400 * ms},
		{ErrTimeout, 0, 10 * time.Second},
		{ErrTimeout, 0, 10 * time.Second},
		{ErrUnbound, time.Hour, 200 * ms},
		{&BindError{StatusBindFailed}, 0, 400 * ms},
		{&BindError{StatusBindFailed}, 0, 800 * ms},
		{&BindError{StatusBindFailed}, 0, 30 * time.Second},
		{ErrTimeout, 0, 1600 * ms},
		{&BindError{StatusBindFailed}, 0, time.Minute},
		{&BindError{StatusBindFailed}, 0, 2 * time.Minute},
		{&BindError{StatusBindFailed}, 0, 2 * time.Minute},
		{ErrUnbound, time.Hour, 200 * ms},
		{&BindError{StatusBindFailed}, 0, 400 * ms},
	}
	var b Backoff
	for i, step := range steps {
		if got := b.After(step.err, step.lasted); got < step.most/2 || got > step.most {
			t.Errorf("step %d waits %v, want %v to %v", i, got, step.most/2, step.most)
		}
	}
	if first, second := jitter(time.Hour), jitter(time.Hour); first == second {
		t.Error("no jitter")
	}
}
