package smsc

import (
	"slices"
	"sync"

	"github.com/pushd/pushd/smpp"
)

// spread counts one kind of an account's binds by host, so that they can be spread
// evenly. It is safe for concurrent use.
type spread struct {
	mu    sync.Mutex
	binds []int // those that are up, or are being made
}

func newSpread(hosts int) *spread { return &spread{binds: make([]int, hosts)} }

// claim takes a place at the one of some hosts that has the fewest binds.
func (s *spread) claim(hosts []int) (host int) {
	s.mu.Lock()
	defer s.mu.Unlock()
	host = slices.MinFunc(hosts, func(a, b int) int { return s.binds[a] - s.binds[b] })
	s.binds[host]++
	return host
}

func (s *spread) release(host int) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.binds[host]--
}

// isUneven reports whether the spread would gain from a move between two hosts.
func (s *spread) isUneven(from, to int) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.binds[from] > s.binds[to]+1
}

// move is a release and a claim in one, so that two binds do not make the same move.
func (s *spread) move(from, to int) (moved bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.binds[from] <= s.binds[to]+1 {
		return false
	}
	s.binds[from]--
	s.binds[to]++
	return true
}

// sessions is the account's sessions that can submit, by host. It is safe for
// concurrent use.
type sessions struct {
	mu     sync.Mutex
	byHost map[string][]*smpp.Session
}

func (s *sessions) add(host string, session *smpp.Session) (remove func()) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.byHost == nil {
		s.byHost = map[string][]*smpp.Session{}
	}
	s.byHost[host] = append(s.byHost[host], session)
	return func() {
		s.mu.Lock()
		defer s.mu.Unlock()
		s.byHost[host] = slices.DeleteFunc(s.byHost[host], func(other *smpp.Session) bool { return other == session })
	}
}

// onePerHost returns a session to each host that has one.
func (s *sessions) onePerHost() (chosen []*smpp.Session) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, list := range s.byHost {
		if len(list) > 0 {
			chosen = append(chosen, list[0])
		}
	}
	return chosen
}
