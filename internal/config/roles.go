package config

import (
	"fmt"
	"slices"
)

func (h *HTTP) checkRoles(c *checker) {
	for _, name := range h.Admins {
		c.that("HTTP_ADMINS", h.checkUser(name))
	}
	for _, name := range h.Viewers {
		c.that("HTTP_VIEWERS", h.checkUser(name))
		if slices.Contains(h.Admins, name) {
			c.that("HTTP_VIEWERS", fmt.Errorf("%q is in %s too; a user has one role", name, c.variable("HTTP_ADMINS")))
		}
	}
}

// checkUser never shows what follows a colon, which would be a password.
func (h *HTTP) checkUser(name string) error {
	if !userName.MatchString(name) {
		return fmt.Errorf("must be names from %s_HTTP_USERS, without their passwords", prefix)
	}
	if h.Passwords[name] == "" {
		return fmt.Errorf("%q is not in %s_HTTP_USERS", name, prefix)
	}
	return nil
}
