package e2e

import (
	"net/http"
	"slices"
	"strings"
	"testing"

	"github.com/pushd/pushd/bus"
)

// The joined push has headers that its segments lacked, and these can pass the limit.
func TestSendSMSEndsASetWhoseHeadersDoNotFit(t *testing.T) {
	t.Parallel()
	needsLongOrRace(t)
	host := startDLRHost(t, nil)
	d, _ := startWithDLRHosts(t, host)
	send := func(number, padding int) (int, string) {
		query := "coding=2&mclass=0&to=441&text=%00a&" + host.asks(1, "/"+strings.Repeat("a", padding))
		answer, header := getSegment("", number, query)[0].send(t, d.HTTPURL+sendsmsPath)
		return answer.status, header.Get(bus.HeaderID)
	}
	padding := 8 << 10
	status, id := send(1, padding)
	for ; status != http.StatusAccepted; status, id = send(1, padding) {
		padding--
	}
	if status, _ = send(2, 1); status != http.StatusBadRequest {
		t.Fatalf("the last segment got %d", status)
	}
	d.WaitEvent(id, bus.Rejected)
}

func TestSendSMSJoinsSegmentsOverAKill(t *testing.T) {
	t.Parallel()
	host := startDLRHost(t, nil)
	d, smsc := startWithDLRHosts(t, host)
	send := func(number int, first string) (sendsmsAnswer, string) {
		answer, header := getSegment("", number, "coding=0&"+first)[0].send(t, d.HTTPURL+sendsmsPath)
		return answer, header.Get(bus.HeaderID)
	}
	_, early := send(2, "to=441&text=lo&"+host.asks(1, "/second"))
	d.Kill()
	d.Restart()
	answer, id := send(1, "to=441&text=Hel&"+host.asks(1, "/first"))
	if answer.status != http.StatusAccepted || id != early {
		t.Fatalf("got %+v, and the ids %q and %q", answer, early, id)
	}
	d.WaitEvent(id, bus.Delivered)
	if got := smsc.WaitArrivals(1)[0]; got.Text != "Hello" {
		t.Errorf("the handset got %+v", got)
	}

	long := "to=442+443&text=" + strings.Repeat("a", 1000)
	_, ids := send(1, long)
	if answer, _ := send(2, long); answer.status != http.StatusBadRequest || !strings.Contains(answer.body, "too_large") {
		t.Errorf("a message that is too long got %+v", answer)
	}
	for _, id := range []string{strings.Fields(ids)[0], strings.Fields(ids)[1]} {
		d.WaitEvent(id, bus.Rejected)
	}
	host.wait(1)
	d.Stop()
	if got := host.seen(); !slices.Equal(got, []string{"/first"}) {
		t.Errorf("the host got %q", got)
	}
}
