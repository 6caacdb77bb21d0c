package smsc

import (
	"context"
	"sync"
	"time"
)

// The waits between the trials of a blocked account.
const (
	firstTrialWait   = time.Second
	longestTrialWait = 10 * time.Second
)

// standing is whether the SMSC lets an account send, at one moment.
type standing struct {
	blocked string // the SMSC's reason, or empty
	trialAt time.Time
	holds   context.Context // ends at the next change
}

// accountState is the standing that an account's binds share. It is safe for
// concurrent use.
type accountState struct {
	mu      sync.Mutex
	current standing
	end     context.CancelFunc
	wait    time.Duration
}

func newAccountState() *accountState {
	a := &accountState{end: func() {}}
	a.change("", 0)
	return a
}

func (a *accountState) standing() standing {
	a.mu.Lock()
	defer a.mu.Unlock()
	return a.current
}

// block reports whether the account could send until now. A refusal that comes before
// the next trial is due is of a submit that was already under way.
func (a *accountState) block(reason string) (isNews bool) {
	a.mu.Lock()
	defer a.mu.Unlock()
	isNews = a.current.blocked == ""
	if isNews || time.Now().After(a.current.trialAt) {
		a.change(reason, min(max(2*a.wait, firstTrialWait), longestTrialWait))
	}
	return isNews
}

// unblock reports whether the account was blocked until now.
func (a *accountState) unblock() (isNews bool) {
	a.mu.Lock()
	defer a.mu.Unlock()
	isNews = a.current.blocked != ""
	if isNews {
		a.change("", 0)
	}
	return isNews
}

func (a *accountState) change(blocked string, wait time.Duration) {
	a.end()
	a.current, a.wait = standing{blocked: blocked, trialAt: time.Now().Add(wait)}, wait
	a.current.holds, a.end = context.WithCancel(context.Background())
}
