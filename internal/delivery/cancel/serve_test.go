package cancel

import (
	"testing"
	"testing/synctest"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/pushd/pushd/bus"
)

func TestNobodyStandsInForAnEarlierPushdThatIsAtWork(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		s := &server{
			Service: &Service{Marks: NewRegistry(nil, nil)},
			chosen:  make(chan *nats.Msg, 2), standIns: make(chan overheard, 2), taken: map[string]time.Time{},
		}
		go s.standIn(t.Context())
		for _, id := range []string{"at-work", "unheard"} {
			s.overhear(&nats.Msg{Reply: "_INBOX." + id, Header: nats.Header{bus.HeaderOrigin: {"shop"}}, Data: []byte(id)})
		}
		s.Marks.adopt(mark{Format: 1, target: target{"shop", "at-work"}, Through: 7, Until: time.Now().Add(time.Hour)})
		if first := <-s.chosen; string(first.Data) != "unheard" {
			t.Errorf("it stood in for the cancel of %s", first.Data)
		}
	})
}
