package dispatch

import (
	"context"
	"sync"
	"testing"
	"testing/synctest"
	"time"
)

func TestLanesThatStopWaitingLoseNoTurn(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		limit := newOriginRate(1)
		for range 10 {
			feeding, reload := context.WithCancel(t.Context())
			var lanes sync.WaitGroup
			for range 18 {
				lanes.Go(func() {
					for limit.awaitTurn(feeding) {
						continue
					}
				})
			}
			synctest.Wait()
			reload()
			lanes.Wait()
		}
		began := time.Now()
		inTurn := limit.awaitTurn(t.Context())
		if !inTurn || time.Since(began) != time.Second {
			t.Errorf("the next turn came after %v", time.Since(began))
		}
	})
}
