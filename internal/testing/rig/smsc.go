package rig

import (
	"slices"
	"sync"
	"testing"

	"github.com/pushd/pushd/internal/tool/handset"
	"github.com/pushd/pushd/smpp/smpptest"
)

// SMSC is the strict simulator, with handsets behind it.
type SMSC struct {
	*smpptest.Server
	t testing.TB

	mu       sync.Mutex
	handsets handset.Handsets
	arrivals []*handset.Arrival
}

// StartSMSC starts a simulator that records its submits. The test fails if the
// client breaks the protocol, or sends what a handset cannot read.
func StartSMSC(t testing.TB, config smpptest.Config) *SMSC {
	t.Helper()
	s := &SMSC{t: t}
	s.handsets.MaxPending = 1 << 20
	config.Record, config.OnAccept = true, s.receive
	var err error
	s.Server, err = smpptest.Start(config)
	Must(t, err)
	t.Cleanup(func() {
		s.Close()
		for _, violation := range s.Violations() {
			t.Errorf("the SMSC objects: %v", violation)
		}
	})
	return s
}

func (s *SMSC) receive(submit *smpptest.Submit) {
	s.mu.Lock()
	defer s.mu.Unlock()
	arrival, err := s.handsets.Receive(&submit.Message)
	if err != nil {
		s.t.Errorf("the handset cannot read submit %d: %v", submit.Number, err)
	} else if arrival != nil {
		s.arrivals = append(s.arrivals, arrival)
	}
}

// Arrivals returns the pushes that have reached a handset whole.
func (s *SMSC) Arrivals() []*handset.Arrival {
	s.mu.Lock()
	defer s.mu.Unlock()
	return slices.Clip(s.arrivals)
}

// WaitArrivals returns them once there are at least n.
func (s *SMSC) WaitArrivals(n int) []*handset.Arrival {
	s.t.Helper()
	Until(s.t, "pushes to reach the handset", func() bool { return len(s.Arrivals()) >= n })
	return s.Arrivals()
}

// WaitFor blocks until the simulator's counts meet a condition.
func (s *SMSC) WaitFor(condition func(smpptest.Stats) bool) {
	s.t.Helper()
	Must(s.t, s.Wait(Context(s.t), condition))
}
