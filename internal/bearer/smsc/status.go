package smsc

import (
	"math"
	"time"
)

// Status is an account's connections at one moment.
type Status struct {
	Name     string `json:"name"`
	Addr     string `json:"addr"`
	Binds    int    `json:"binds"`
	BindsUp  int    `json:"binds_up"`
	Window   int    `json:"window"`    // of each bind
	InFlight int    `json:"in_flight"` // over all binds
	// Rate is the limit now in force, in segments a second, or 0 for none.
	Rate        float64   `json:"rate"`
	Throttled   bool      `json:"throttled"`
	LastError   string    `json:"last_error"`
	LastErrorAt time.Time `json:"last_error_at,omitzero"`
}

// failure is why a connection ended, or could not be made.
type failure struct {
	err error
	at  time.Time
}

// Status returns the link's state.
func (l *Link) Status() Status {
	status := Status{
		Name: l.account.Name, Addr: l.account.Addr, Binds: l.account.Binds, Window: l.account.Window,
		BindsUp: int(l.bindsUp.Load()), InFlight: int(l.inFlight.Load()),
	}
	if status.Rate, status.Throttled = l.pacer.state(time.Now()); math.IsInf(status.Rate, 1) {
		status.Rate = 0
	}
	if last := l.lastFailure.Load(); last != nil {
		status.LastError, status.LastErrorAt = last.err.Error(), last.at
	}
	return status
}
