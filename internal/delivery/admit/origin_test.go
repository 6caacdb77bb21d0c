package admit_test

import (
	"testing"
	"time"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/config"
	"github.com/pushd/pushd/internal/delivery/job"
	"github.com/pushd/pushd/internal/delivery/route"
)

func TestOriginIsHeldToItsSendersAndAccounts(t *testing.T) {
	cfg := &config.Config{
		DefaultExpiry: time.Hour,
		Accounts:      []*config.Account{{Name: "uk", Prefixes: config.List{"44"}}, {Name: "hub", Prefixes: config.List{"4"}}, {Name: "fi", Prefixes: config.List{"358"}}},
		OriginLimits:  map[string]*config.Origin{"shop": {Senders: config.List{"Shop"}, Accounts: config.List{"hub"}}},
	}
	checker := checkerFor(cfg)
	for name, c := range map[string]struct {
		push  bus.Push
		route string // empty if it is forbidden
	}{
		"another origin":         {bus.Push{Origin: "mmsc", To: "+447700900123", From: "Bank"}, "uk"},
		"its best account":       {bus.Push{Origin: "shop", To: "+447700900123", From: "Shop"}, "hub"},
		"the account's sender":   {bus.Push{Origin: "shop", To: "+447700900123"}, "hub"},
		"its account by name":    {bus.Push{Origin: "shop", To: "+358501234567", SMSC: "HUB"}, "hub"},
		"another sender":         {bus.Push{Origin: "shop", To: "+447700900123", From: "Bank"}, ""},
		"another account":        {bus.Push{Origin: "shop", To: "+447700900123", SMSC: "uk"}, ""},
		"another account's user": {bus.Push{Origin: "shop", To: "+358501234567"}, ""},
	} {
		j := &job.Job{Push: c.push, Progress: job.Progress{Published: time.Now()}}
		j.Ports, j.Body = bus.Ports{Destination: 2948}, []byte{1}
		_, rejection := checker.Admit(j)
		switch {
		case c.route == "" && (rejection == nil || rejection.Reason != bus.Forbidden):
			t.Errorf("%s: %v", name, rejection)
		case c.route != "" && (rejection != nil || route.Table(cfg.Accounts).Name(j.Route) != c.route):
			t.Errorf("%s: %v, by %v", name, rejection, j.Route)
		}
	}
}
