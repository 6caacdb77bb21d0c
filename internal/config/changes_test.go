package config

import (
	"slices"
	"strings"
	"testing"
)

func TestReloadSortsEachChange(t *testing.T) {
	start := map[string]string{"SMSCS": "a,b", "SMSC_ADDR": "smsc.example:2775", "HTTP_ADDR": "0.0.0.0:9280", "HTTP_USERS": "mmsc:one"}
	loadWith := func(changes map[string]string) *Config {
		flags := map[string]string{}
		for _, settings := range []map[string]string{start, changes} {
			for name, value := range settings {
				flags["PUSHD_"+name] = value
			}
		}
		cfg, _, err := Source{Flags: flags}.Load()
		if err != nil {
			t.Fatal(err)
		}
		return cfg
	}
	for _, c := range []struct {
		name, value       string
		rebound           string
		restart, reroutes bool
	}{
		{"SMSC_A_RATE", "5", "", false, true},
		{"SMSC_A_TOTAL_RATE", "5", "", false, true},
		{"SMSC_A_PREFIXES", "44", "", false, true},
		{"SMSC_A_FALLBACK", "b", "", false, true},
		{"SMSC_B_WINDOW", "5", "b", false, true},
		{"SMSC_B_SOURCE_TON", "0", "b", false, true},
		{"RETRY", "1h", "", false, true},
		{"LOG_LEVEL", "debug", "", false, false},
		{"HTTP_ADMINS", "mmsc", "", false, false},
		{"MAX_SEGMENTS", "3", "", true, false},
		{"HISTORY_MAX_AGE", "7d", "", true, false},
		{"NATS_TOKEN", "new", "", true, false},
	} {
		running := loadWith(nil)
		next, changes, err := running.With(loadWith(map[string]string{c.name: c.value}))
		named, other := changes.Applied, changes.NeedRestart
		if c.restart {
			named, other = other, named
		}
		if err != nil || !slices.Equal(named, []string{"PUSHD_" + c.name}) || len(other) > 0 ||
			strings.Join(changes.Rebound, ",") != c.rebound || changes.Reroutes() != c.reroutes {
			t.Errorf("%s: %+v, %v", c.name, changes, err)
			continue
		}
		_, back, err := next.With(running)
		if err != nil || len(back.NeedRestart) > 0 || (len(back.Applied) == 0) != c.restart {
			t.Errorf("%s, undone: %+v, %v", c.name, back, err)
		}
	}

	public := loadWith(nil)
	delete(start, "HTTP_USERS")
	_, _, err := public.With(loadWith(map[string]string{"HTTP_ADDR": "127.0.0.1:9280"}))
	if err == nil {
		t.Error("a listener beyond loopback was left without users")
	}
}
