// Package udp is the bearer that reaches a handset's IP address, where WDP is UDP.
package udp

import (
	"context"
	"fmt"
	"math"
	"net/netip"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/bearer"
	"github.com/pushd/pushd/internal/bearer/framing"
	"github.com/pushd/pushd/internal/delivery/job"
)

const (
	name = "udp"
	// unsettled is how many datagrams a crash may repeat.
	unsettled = 64
)

// Bearer has no link that could be down, no window and no receipts.
type Bearer struct {
	Port uint16 // the handset's
}

var _ bearer.Bearer = Bearer{}

// Name implements [bearer.Bearer].
func (Bearer) Name() string { return name }

// Check implements [bearer.Bearer].
func (Bearer) Check(j *job.Job) (submits int, rejection *job.Rejection) {
	const (
		largest = 65507 // in UDP over IPv4
		usual   = 1400  // WSP's default limit for a client
	)
	size := len(framing.WSP(j))
	if size > largest {
		return 0, &job.Rejection{Reason: bus.TooLarge, Detail: fmt.Sprintf("the push is %d octets; a UDP datagram holds %d", size, largest)}
	}
	if size > usual {
		j.Warnings = append(j.Warnings, fmt.Sprintf("the push is %d octets; a handset need not take more than %d", size, usual))
	}
	return 1, nil
}

// Capacity implements [bearer.Bearer].
func (Bearer) Capacity() bearer.Capacity {
	return bearer.Capacity{PerSecond: math.Inf(1), Unsettled: unsettled + 1}
}

// Receipts implements [bearer.Bearer].
func (Bearer) Receipts() bearer.Receipts { return nil }

// Tried implements [bearer.Bearer].
func (Bearer) Tried() <-chan struct{} {
	tried := make(chan struct{})
	close(tried)
	return tried
}

// Status implements [bearer.Bearer].
func (Bearer) Status() bearer.Status { return bearer.Status{Name: name} }

// Run implements [bearer.Bearer].
func (b Bearer) Run(ctx, finish context.Context, source bearer.Source) {
	settler := bearer.NewSettler(source, unsettled)
	defer settler.Close()
	source.LinkChanged("", true)
	defer source.LinkChanged("", false)
	for a := source.Take(ctx, ""); a != nil; a = source.Take(ctx, "") {
		a.Bearer, a.Submits = name, 1
		settler.Reserve(a)
		b.send(finish, a)
		settler.Finish(a)
	}
}

func (b Bearer) send(ctx context.Context, a *bearer.Attempt) {
	cleared := a.Clear(ctx)
	if !cleared {
		return
	}
	a.Sent = true
	err := write(netip.AddrPortFrom(a.Job.IP, b.Port), framing.WSP(a.Job))
	if err != nil {
		a.Worsen(bearer.Deferred, err.Error())
	}
}
