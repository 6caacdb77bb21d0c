package smsc

import (
	"context"
	"errors"
	"fmt"
	"sync/atomic"
	"time"

	"github.com/pushd/pushd/internal/loop"
	"github.com/pushd/pushd/smpp"
)

// login is what the binds of one type to one host share. While none of them is up they
// dial one at a time, and a failure holds them all back: an SMSC counts failed logins
// by the account. It is safe for concurrent use.
type login struct {
	up atomic.Int64

	dialling loop.Lock // guards the rest
	backoff  smpp.Backoff
	dialAt   time.Time
}

func newLogins(hosts int) []*login {
	logins := make([]*login, hosts)
	for i := range logins {
		logins[i] = &login{dialling: loop.NewLock()}
	}
	return logins
}

// errHeldBack means that another bind has just failed.
var errHeldBack = errors.New("the login is not to be tried yet")

// dial returns, with an error, any time before which nobody is to dial again. After a
// success, ended must follow.
func (l *login) dial(ctx context.Context, settings smpp.Config) (session *smpp.Session, heldUntil time.Time, err error) {
	err = l.dialling.Acquire(ctx)
	if err != nil {
		return nil, time.Time{}, err
	}
	if l.up.Load() > 0 {
		l.dialling.Release()
		session, err = l.bind(ctx, settings)
		return session, time.Time{}, err
	}
	defer l.dialling.Release()
	if time.Now().Before(l.dialAt) {
		return nil, l.dialAt, errHeldBack
	}
	session, err = l.bind(ctx, settings)
	if err != nil {
		l.dialAt = time.Now().Add(l.backoff.After(err, 0))
		return nil, l.dialAt, err
	}
	l.backoff = smpp.Backoff{}
	return session, time.Time{}, nil
}

func (l *login) bind(ctx context.Context, settings smpp.Config) (*smpp.Session, error) {
	session, err := smpp.Dial(ctx, settings)
	if err == nil {
		l.up.Add(1)
	}
	if errors.Is(err, smpp.ErrTLSMismatch) {
		err = fmt.Errorf("%w; check PUSHD_SMSC_TLS and the port", err)
	}
	return session, err
}

func (l *login) ended() { l.up.Add(-1) }
