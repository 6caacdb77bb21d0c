package daemon

import (
	"time"

	"github.com/pushd/pushd/internal/bearer"
	"github.com/pushd/pushd/internal/bearer/smsc"
	"github.com/pushd/pushd/internal/bearer/udp"
	"github.com/pushd/pushd/smpp"
)

// bearers is one for each account, in order, and then the IP bearer.
type bearers []bearer.Bearer

// newBearers is the one place that chooses among the kinds of bearer.
func (d *Daemon) newBearers() (all bearers) {
	for _, account := range d.cfg.Accounts {
		link := smsc.New(account, d.cfg.MaxSegments, d.metrics.Account(account.Name), d.log)
		link.StopWait = d.cfg.DrainTimeout * 7 / 8 // the rest is for storing the outcomes
		all = append(all, link)
	}
	return append(all, udp.Bearer{Port: uint16(d.cfg.UDPPort)})
}

// Links returns the state of each account's connections.
func (all bearers) Links() []bearer.Status {
	statuses := make([]bearer.Status, len(all)-1)
	for i := range statuses {
		statuses[i] = all[i].Status()
	}
	return statuses
}

// Submits returns the submits of one of the last pushes that went by SMPP, or nil.
func (all bearers) Submits(origin, id string) (newest []*smpp.Message) {
	var newestAt time.Time
	for _, b := range all {
		link, isSMPP := b.(*smsc.Link)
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
