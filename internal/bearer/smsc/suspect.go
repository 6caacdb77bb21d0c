package smsc

import (
	"sync"
	"sync/atomic"

	"github.com/pushd/pushd/internal/delivery/job"
)

// blame is how far a push has shown itself to be the cause of a status that is meant
// for a session or an account.
type blame uint8

const (
	blameless blame = iota
	// suspected means that the SMSC has accepted other submits since it refused this
	// push so. Another such refusal then says nothing of the link.
	suspected
	// proven means that this has happened so often that the refusal counts as a
	// temporary one of the push.
	proven
)

// suspects remembers the pushes that got such a status. It is safe for concurrent use.
type suspects struct {
	accepted atomic.Uint64 // the account's submits

	mu     sync.Mutex
	byPush map[job.Key]suspect
}

type suspect struct {
	acceptedBefore uint64 // by its last refusal
	times          int    // that it was refused while suspected
}

func (s *suspects) blame(j *job.Job) blame {
	const enough = 3
	if j.Returns == 0 && j.Refusals == 0 {
		return blameless
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	known, found := s.byPush[j.Key()]
	switch {
	case known.times >= enough:
		return proven
	case found && s.accepted.Load() > known.acceptedBefore:
		return suspected
	}
	return blameless
}

// refused notes a refusal of a push that was blamed so when it was sent.
func (s *suspects) refused(j *job.Job, blamed blame) {
	const most = 4096
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.byPush == nil || len(s.byPush) >= most {
		s.byPush = map[job.Key]suspect{}
	}
	known := s.byPush[j.Key()]
	known.acceptedBefore = s.accepted.Load()
	if blamed == suspected {
		known.times++
	}
	s.byPush[j.Key()] = known
}
