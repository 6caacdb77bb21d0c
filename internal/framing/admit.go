package framing

import (
	"fmt"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/config"
	"github.com/pushd/pushd/internal/job"
	"github.com/pushd/pushd/internal/number"
	"github.com/pushd/pushd/internal/route"
)

// Admit is [job.Job.Admit], and then narrows the job's route to the accounts
// that can dial and frame it. It reports whether any of them would split it.
func (f *Framer) Admit(j *job.Job, cfg *config.Config) (split bool, rejection *job.Rejection) {
	if rejection = j.Admit(cfg); rejection != nil {
		return false, rejection
	}
	for i := range j.Route.All() {
		if rejection = checkDialled(j, cfg.Accounts[i]); rejection == nil {
			rejection = f.Load(j, cfg.Accounts[i])
		}
		if rejection != nil {
			j.Route &^= route.Only(i)
		} else if f.Len() > 1 {
			split = true
		}
	}
	if j.Route == 0 {
		return false, rejection
	}
	return split, nil
}

// checkDialled judges the number again once it has the account's country code.
func checkDialled(j *job.Job, account *config.Account) *job.Rejection {
	dialled := account.Destination(j.Number)
	if err := number.Check(dialled); err != nil {
		return &job.Rejection{Reason: bus.BadAddress, Detail: fmt.Sprintf("%s %q is dialled as %s, which %v", bus.HeaderTo, j.To, dialled, err)}
	}
	return nil
}
