package bench

import (
	"testing"
	"time"

	"github.com/pushd/pushd/mms"
)

func TestEachEndOfANotificationCarriesItsNumber(t *testing.T) {
	m, err := newMaker(Load{Count: maxCount})
	if err != nil {
		t.Fatal(err)
	}
	pdu := m.appendPDU(nil, 1234567)
	if _, err := mms.Check(pdu); err != nil || len(pdu) != 200 {
		t.Errorf("%d octets, %v", len(pdu), err)
	}
	if first, last := numberAfter(pdu[:90], firstMark), numberAfter(pdu[122:], lastMark); first != 1234567 || last != 1234567 {
		t.Errorf("the numbers are %d and %d", first, last)
	}
}

func TestResultCountsLossRepeatsAndPercentiles(t *testing.T) {
	r, err := NewRun(Load{Count: 102})
	if err != nil {
		t.Fatal(err)
	}
	for i := range 101 { // the last is never offered
		r.offered[i].Store(int64(time.Second))
		r.saw(i, firstSeen)
	}
	for i := range 100 { // and the one before it stays half
		r.saw(i, lastSeen)
		r.arrived[i] = time.Second + time.Duration(i+1)*10*time.Millisecond
	}
	r.saw(7, lastSeen)
	want := Result{
		Offered: 101, Arrived: 100, Lost: 1, Repeats: 1, Seconds: 1, PerSecond: 100, DrainPerSecond: 100,
		Latency: Latency{P50: 500, P90: 900, P99: 990, Max: 1000},
	}
	if got := r.Result(); got != want {
		t.Errorf("got %+v, want %+v", got, want)
	}
}
