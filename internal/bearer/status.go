package bearer

import (
	"fmt"
	"time"
)

// Status is a bearer's links at one moment.
type Status struct {
	Name     string `json:"name"`
	Addr     string `json:"addr"`
	Binds    int    `json:"binds"`
	BindsUp  int    `json:"binds_up"`  // bound, and able to submit
	Window   int    `json:"window"`    // of each bind
	InFlight int    `json:"in_flight"` // over all binds
	// Receivers counts the binds that only take receipts.
	Receivers   int `json:"receivers"`
	ReceiversUp int `json:"receivers_up"`
	// Blocked is the network's reason, while it lets the account send nothing.
	Blocked string `json:"blocked"`
	Paused  bool   `json:"paused"`
	// Draining means that these links are from before a reload, and only finish their pushes.
	Draining bool `json:"draining"`
	// Rate is the limit now in force, in segments a second, or 0 for none.
	Rate float64 `json:"rate"`
	// Sending is the segments a second that it has sent of late.
	Sending     float64   `json:"sending"`
	Throttled   bool      `json:"throttled"`
	LastError   string    `json:"last_error"`
	LastErrorAt time.Time `json:"last_error_at,omitzero"`

	// Busy means that it waits for its network or for its rate, not for the core.
	Busy bool `json:"-"`
}

// Works reports whether the bearer can both send and hear its receipts.
func (s Status) Works() bool { return s.BindsUp > 0 && (s.Receivers == 0 || s.ReceiversUp > 0) }

// Trouble says what is wrong with the links, if anything. It quotes no peer, since
// anyone may read it.
func (s Status) Trouble() string {
	switch {
	case s.Paused:
		return "the account is paused"
	case s.Draining:
		return "the account drains after a reload"
	case s.Blocked != "":
		return "the SMSC lets the account send nothing"
	case s.BindsUp < s.Binds:
		return fmt.Sprintf("%d of %d binds can submit", s.BindsUp, s.Binds)
	case s.ReceiversUp < s.Receivers:
		return fmt.Sprintf("%d of %d receiver binds are up", s.ReceiversUp, s.Receivers)
	}
	return ""
}
