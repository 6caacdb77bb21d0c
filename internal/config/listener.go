package config

import (
	"crypto/tls"
	"errors"
	"time"
)

// SMPP is the listener for clients that speak SMPP.
type SMPP struct {
	Listen    string `desc:"The SMPP listener's host:port. Unset: there is none."`
	Users     string `desc:"name:password,... The name is the system_id, and the origin of the user's pushes."`
	UsersFile string `split_words:"true" desc:"A file that holds the users, separated by commas or lines."`
	TLSCert   string `split_words:"true" desc:"A PEM certificate, with its chain. The listener then speaks only TLS."`
	TLSKey    string `split_words:"true" desc:"Its PEM key."`

	MaxConnections int           `split_words:"true" default:"64" desc:"Open SMPP connections. At the limit, one that has not bound gives way."`
	MaxFailedBinds int           `split_words:"true" default:"10" desc:"Failed binds in a minute, from one address under one name, after which the password is not looked at."`
	Window         int           `default:"128" desc:"Requests of one connection that are worked on at once."`
	EnquireLink    time.Duration `split_words:"true" default:"30s" desc:"Silence after which a client gets an enquire_link, and the time that it has for any answer."`

	// Passwords is Users, by name.
	Passwords map[string]string `ignored:"true"`

	tls *tls.Config
}

// TLSConfig returns the listener's certificate, or nil if there is none.
func (s *SMPP) TLSConfig() *tls.Config { return s.tls.Clone() }

func (s *SMPP) check(c *checker) {
	c.secret("SMPP_USERS", &s.Users, s.UsersFile)
	s.Passwords = c.users("SMPP_USERS", s.Users)
	c.that("SMPP_MAX_CONNECTIONS", checkRange(s.MaxConnections, 1, 10_000))
	c.that("SMPP_MAX_FAILED_BINDS", checkRange(s.MaxFailedBinds, 1, 10_000))
	c.that("SMPP_WINDOW", checkRange(s.Window, 1, 10_000))
	c.that("SMPP_ENQUIRE_LINK", checkRange(s.EnquireLink, time.Second, time.Hour))
	if s.TLSCert+s.TLSKey != "" {
		s.tls = c.tls("SMPP_", "", s.TLSCert, s.TLSKey)
	}
	if s.Listen == "" {
		return
	}
	c.that("SMPP_LISTEN", checkHostPort(s.Listen, 0))
	if len(s.Passwords) == 0 {
		c.that("SMPP_LISTEN", errors.New("nobody could bind; set PUSHD_SMPP_USERS"))
	}
}
