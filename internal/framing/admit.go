package framing

import (
	"github.com/pushd/pushd/internal/config"
	"github.com/pushd/pushd/internal/job"
	"github.com/pushd/pushd/internal/route"
)

// Admit is [job.Job.Admit], and then narrows the job's route to the accounts
// whose framing can hold it. It reports whether any of them would split it.
func (f *Framer) Admit(j *job.Job, cfg *config.Config) (split bool, rejection *job.Rejection) {
	if rejection = j.Admit(cfg); rejection != nil {
		return false, rejection
	}
	for i := range j.Route.All() {
		if rejection = f.Load(j, cfg.Accounts[i]); rejection != nil {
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
