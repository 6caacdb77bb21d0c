package config

import (
	"errors"
	"net/url"
	"time"
)

// The values of PUSHD_HISTORY that are no URL.
const (
	HistoryEmbedded = "embedded"
	HistoryOff      = "off"
)

// checkHistory also puts the default in place of an unset PUSHD_HISTORY.
func (c *Config) checkHistory(checks *checker) {
	checks.secret("HISTORY", &c.History, c.HistoryFile)
	switch {
	case c.History == "" && c.NATS.URL == "":
		c.History = HistoryEmbedded
	case c.History == "":
		c.History = HistoryOff
	case c.History != HistoryEmbedded && c.History != HistoryOff:
		checks.that("HISTORY", checkPostgresURL(c.History))
	}
	checks.that("HISTORY_MAX_AGE", checkRange(c.HistoryMaxAge, time.Minute, 10*365*24*time.Hour))
	checks.that("HISTORY_MAX_BYTES", checkRange(c.HistoryMaxBytes, 1<<20, 1<<50))
}

// checkPostgresURL never shows the text, which may hold a password.
func checkPostgresURL(text string) error {
	parsed, err := url.Parse(text)
	if err != nil || parsed.Scheme != "postgres" && parsed.Scheme != "postgresql" {
		return errors.New("must be embedded, off, or a URL such as postgres://pushd:PASSWORD@db.example/pushd")
	}
	return nil
}

func (c *Config) historySecrets() []string {
	parsed, err := url.Parse(c.History)
	if err != nil {
		return nil
	}
	password, _ := parsed.User.Password()
	return []string{password, parsed.Query().Get("password")}
}
