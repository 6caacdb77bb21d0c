package smpp_test

import (
	"context"
	"errors"
	"strings"
	"testing"
	"time"

	"github.com/pushd/pushd/smpp"
	"github.com/pushd/pushd/smpp/internal/testkit"
	"github.com/pushd/pushd/smpp/smpptest"
)

func startSMSC(t *testing.T, cfg smpptest.Config) *smpptest.Server {
	t.Helper()
	smsc, err := smpptest.Start(cfg)
	testkit.Must(t, err)
	t.Cleanup(func() { smsc.Close() })
	return smsc
}

func TestMaintainOutlivesTheSMSC(t *testing.T) {
	smsc := startSMSC(t, smpptest.Config{})
	ctx, cancel := context.WithCancel(testkit.Context(t))
	defer cancel()
	sessions, failures, returned := make(chan *smpp.Session, 9), make(chan error, 99), make(chan struct{})
	cfg := smpp.Config{Addr: smsc.Addr()}
	go func() {
		defer close(returned)
		smpp.Maintain(ctx, cfg, func(s *smpp.Session) {
			sessions <- s
			select {
			case <-s.Done():
			case <-ctx.Done():
				if err := s.Unbind(t.Context()); err != nil {
					t.Error(err)
				}
			}
		}, func(err error, _ time.Duration) { failures <- err })
	}()

	first := testkit.Receive(t, sessions)
	smsc.Close()
	if err := testkit.Receive(t, failures); !errors.Is(err, first.Err()) {
		t.Errorf("told of %v, want the lost session", err)
	}
	if err := testkit.Receive(t, failures); !strings.Contains(err.Error(), "connect to") {
		t.Errorf("told of %v, want a failed dial", err)
	}
	smsc = startSMSC(t, smpptest.Config{Addr: cfg.Addr})
	testkit.Receive(t, sessions)

	cancel()
	testkit.Receive(t, returned)
	if stats := smsc.Stats(); stats.Unbinds != 1 {
		t.Errorf("the session did not outlive the context: %+v", stats)
	}
}

func TestMaintainWaitsLongAfterABadPassword(t *testing.T) {
	smsc := startSMSC(t, smpptest.Config{Accounts: map[string]string{"esme": "right"}})
	ctx, cancel := context.WithCancel(testkit.Context(t))
	defer cancel()
	var wait time.Duration
	smpp.Maintain(ctx, smpp.Config{Addr: smsc.Addr(), SystemID: "esme", Password: "wrong"},
		func(*smpp.Session) { t.Error("bound") },
		func(_ error, retryIn time.Duration) {
			wait = retryIn
			cancel()
		})
	if wait < time.Minute {
		t.Errorf("waits %v", wait)
	}
}

func TestMaintainClosesWhatServeLeavesOpen(t *testing.T) {
	ctx, cancel := context.WithCancel(testkit.Context(t))
	defer cancel()
	var session *smpp.Session
	smpp.Maintain(ctx, smpp.Config{Addr: startSMSC(t, smpptest.Config{}).Addr()}, func(s *smpp.Session) {
		session = s
		cancel()
	}, nil)
	if !errors.Is(session.Err(), smpp.ErrClosed) {
		t.Errorf("got %v", session.Err())
	}
}
