package dispatch

import (
	"net/netip"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/bearer/framing"
	"github.com/pushd/pushd/internal/bearer/udp"
	"github.com/pushd/pushd/internal/delivery/job"
)

// sendOverIP needs no link: UDP has neither a window nor an answer.
func (d *Dispatcher) sendOverIP(j *job.Job) {
	err := udp.Send(netip.AddrPortFrom(j.IP, uint16(d.cfg.UDPPort)), framing.WSP(j))
	j.Attempts++
	event := j.Event(bus.Submitted)
	event.SMSC, event.Segments = udp.Name, 1
	if err != nil {
		event.State, event.Reason, event.Detail, event.Final = bus.Retrying, bus.Refused, err.Error(), false
		planRetry(j, &event, d.cfg.Retry.After(j.Refusals))
		j.Refusals++
	} else if !planResend(j, &event) {
		d.end(j, event)
		return
	}
	d.leave(j, d.reporter.Event(event), d.waitUntil(j, event.Next))
}
