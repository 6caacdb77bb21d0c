package daemon

import (
	"slices"
	"time"

	"github.com/pushd/pushd/internal/bearer"
	"github.com/pushd/pushd/internal/bearer/smsc"
	"github.com/pushd/pushd/internal/bearer/udp"
	"github.com/pushd/pushd/internal/config"
	"github.com/pushd/pushd/internal/delivery"
	"github.com/pushd/pushd/internal/delivery/admit"
	"github.com/pushd/pushd/smpp"
)

// newBearers is the one place that chooses among the kinds of bearer. It returns one for
// each account, in order, and then the IP bearer. An account whose links are as they were
// keeps its running bearer.
func (d *Daemon) newBearers(cfg *config.Config, running admit.Checker) (all []bearer.Bearer) {
	for _, account := range cfg.Accounts {
		if running.Config != nil {
			if i := slices.IndexFunc(running.Config.Accounts, account.SameLinks); i >= 0 {
				all = append(all, running.Bearers[i])
				continue
			}
		}
		link := smsc.New(account, cfg.MaxSegments, d.metrics.Account(account.Name), d.log)
		link.StopWait = cfg.DrainTimeout * 7 / 8 // the rest is for storing the outcomes
		all = append(all, link)
	}
	return append(all, udp.Bearer{Port: uint16(cfg.UDPPort)})
}

// bearers tells of those that are in force at each call.
type bearers struct{ core *delivery.Core }

// Links returns the state of each account's connections.
func (b bearers) Links() []bearer.Status {
	routing := b.core.Routing()
	statuses := make([]bearer.Status, len(routing.Routes))
	for i := range statuses {
		statuses[i] = routing.Status(i)
	}
	return statuses
}

// Submits returns the submits of one of the last pushes that went by SMPP, or nil.
func (b bearers) Submits(origin, id string) (newest []*smpp.Message) {
	var newestAt time.Time
	for _, one := range b.core.Checker().Bearers {
		link, isSMPP := one.(*smsc.Link)
		if !isSMPP {
			continue
		}
		submits, at := link.Submits(origin, id)
		if at.After(newestAt) {
			newest, newestAt = submits, at
		}
	}
	return newest
}
