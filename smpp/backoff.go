package smpp

import (
	"errors"
	"math/rand/v2"
	"time"
)

const (
	firstBackoff       = 200 * time.Millisecond
	maxBackoff         = 10 * time.Second
	bindFailedBackoff  = 30 * time.Second
	credentialsBackoff = 2 * time.Minute
	stableSession      = 10 * time.Second
)

// Backoff chooses the waits between the dials of one bind. The zero value is ready.
//
// The wait is jittered and doubles from 200 ms to at most 10 s. It starts afresh
// only after a session has lasted 10 s, so a link that flaps backs off too. After a
// wrong password, system id or system type it is one to two minutes, since SMSCs lock
// an account that keeps trying. Some answer a wrong password with ESME_RBINDFAIL, so
// the third of those in a row brings a wait of up to 30 s, which doubles to the same.
type Backoff struct {
	ceiling      time.Duration
	bindFailures int // in a row
}

// After returns the wait after a failure that ended a session of the given length.
func (b *Backoff) After(err error, lasted time.Duration) time.Duration {
	const tolerated = 2
	refusal, refused := errors.AsType[*BindError](err)
	if refused && refusal.blamesCredentials() {
		return jitter(credentialsBackoff)
	}
	switch {
	case refused && refusal.Status == StatusBindFailed:
		b.bindFailures++
	case lasted > 0: // an SMSC may also hang up on a client that it has just refused
		b.bindFailures = 0
	}
	if refused && b.bindFailures > tolerated {
		doublings := min(b.bindFailures-tolerated-1, 2)
		return jitter(bindFailedBackoff << doublings)
	}
	if lasted >= stableSession {
		b.ceiling = 0
	}
	b.ceiling = min(max(2*b.ceiling, firstBackoff), maxBackoff)
	return jitter(b.ceiling)
}

// jitter keeps binds that failed together from dialling together.
func jitter(ceiling time.Duration) time.Duration {
	return ceiling - rand.N(ceiling/2)
}
