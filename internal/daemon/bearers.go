package daemon

import (
	"slices"
	"time"

	"github.com/pushd/pushd/internal/bearer"
	"github.com/pushd/pushd/internal/bearer/smsc"
	"github.com/pushd/pushd/internal/bearer/transfer"
	"github.com/pushd/pushd/internal/bearer/transports"
	"github.com/pushd/pushd/internal/bearer/udp"
	"github.com/pushd/pushd/internal/config"
	"github.com/pushd/pushd/internal/delivery"
	"github.com/pushd/pushd/internal/delivery/admit"
	"github.com/pushd/pushd/internal/intake/console"
)

// newBearers returns one for each account, in order, and then the IP bearer. An account
// whose links are as they were keeps its running bearer.
func (d *Daemon) newBearers(cfg *config.Config, running admit.Checker) (all []bearer.Bearer) {
	for _, account := range cfg.Accounts {
		if running.Config != nil {
			if i := slices.IndexFunc(running.Config.Accounts, account.SameLinks); i >= 0 {
				all = append(all, running.Bearers[i])
				continue
			}
		}
		all = append(all, d.newBearer(cfg, account))
	}
	return append(all, udp.Bearer{Port: uint16(cfg.UDPPort)})
}

func (d *Daemon) newBearer(cfg *config.Config, account *config.Account) bearer.Bearer {
	counts := d.metrics.Account(account.Name)
	stopWait := cfg.DrainTimeout * 7 / 8 // the rest is for storing the outcomes
	if link := transports.NewLink(account, cfg.MaxSegments, cfg.DataDir, counts, d.log); link != nil {
		link.StopWait = stopWait
		return link
	}
	link := smsc.New(account, cfg.MaxSegments, counts, d.log)
	link.StopWait = stopWait
	return link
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

// Sent returns the segments of one of the last pushes that went as short messages.
func (b bearers) Sent(origin, id string) (newest console.Sent) {
	var newestAt time.Time
	for _, one := range b.core.Checker().Bearers {
		var sent console.Sent
		var at time.Time
		switch link := one.(type) {
		case *smsc.Link:
			sent.Submits, at = link.Submits(origin, id)
		case *transfer.Link:
			sent.TPDUs, at = link.TPDUs(origin, id)
		}
		if at.After(newestAt) {
			newest, newestAt = sent, at
		}
	}
	return newest
}
