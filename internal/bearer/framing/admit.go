package framing

import (
	"fmt"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/config"
	"github.com/pushd/pushd/internal/delivery/job"
	"github.com/pushd/pushd/internal/delivery/route"
	"github.com/pushd/pushd/internal/number"
)

// Admit is [job.Job.Admit], and then narrows the job's route to the accounts
// that can dial and frame it. It returns the most submits that any of them takes.
func (f *Framer) Admit(j *job.Job, cfg *config.Config) (submits int, rejection *job.Rejection) {
	if rejection = j.Admit(cfg); rejection != nil {
		return 0, rejection
	}
	if j.OverIP() {
		return 1, checkDatagram(j)
	}
	for i := range j.Route.All() {
		if rejection = checkDialled(j, cfg.Accounts[i]); rejection == nil {
			rejection = f.Load(j, cfg.Accounts[i])
		}
		if rejection != nil {
			j.Route &^= route.Only(i)
		} else {
			submits = max(submits, f.Len())
		}
	}
	if j.Route == 0 {
		return 0, rejection
	}
	return submits, nil
}

func checkDatagram(j *job.Job) *job.Rejection {
	const (
		largest = 65507 // in UDP over IPv4
		usual   = 1400  // WSP's default limit for a client
	)
	size := len(WSP(j))
	if size > largest {
		return &job.Rejection{Reason: bus.TooLarge, Detail: fmt.Sprintf("the push is %d octets; a UDP datagram holds %d", size, largest)}
	}
	if size > usual {
		j.Warnings = append(j.Warnings, fmt.Sprintf("the push is %d octets; a handset need not take more than %d", size, usual))
	}
	return nil
}

// checkDialled judges the number again once it has the account's country code.
func checkDialled(j *job.Job, account *config.Account) *job.Rejection {
	dialled := account.Destination(j.Number)
	if err := number.Check(dialled); err != nil {
		return &job.Rejection{Reason: bus.BadAddress, Detail: fmt.Sprintf("%s %q is dialled as %s, which %v", bus.HeaderTo, j.To, dialled, err)}
	}
	return nil
}
