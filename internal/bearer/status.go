package bearer

import "time"

// Status is a bearer's links at one moment.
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

	// Busy means that it waits for its network or for its rate, not for the core.
	Busy bool `json:"-"`
}
