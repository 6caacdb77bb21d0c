package store

import (
	"errors"
	"testing"

	"github.com/nats-io/nats.go"
)

func TestOnceKeepsOneCopy(t *testing.T) {
	ctx, s := open(t)
	for _, key := range []string{"a", "b", "a"} {
		must(t, s.Try(ctx, []*nats.Msg{Once(&nats.Msg{Subject: testLane}, key)})[0])
	}
	wantStored(ctx, t, s, StreamWaiting, 2)
}

func TestTryJudgesEachWriteAlone(t *testing.T) {
	ctx, s := open(t)
	const subject = SubjectTracking + "a"
	errs := s.Try(ctx, []*nats.Msg{
		{Subject: "no.stream"},
		{Subject: subject, Data: make([]byte, s.conn.MaxPayload()+1)},
		Replacing(&nats.Msg{Subject: subject, Data: []byte("first")}, 0),
		Replacing(&nats.Msg{Subject: subject, Data: []byte("second")}, 0),
	})
	if errs[0] == nil || errs[1] == nil || errs[2] != nil || !errors.Is(errs[3], ErrConflict) {
		t.Errorf("the errors are %v", errs)
	}
	records, err := s.Get(ctx, StreamTracking, []string{subject, SubjectTracking + "absent"})
	if err != nil || len(records) != 1 || string(records[subject].Data) != "first" {
		t.Errorf("read %v: %v", records, err)
	}
}

func TestScanReadsAcrossPages(t *testing.T) {
	ctx, s := open(t)
	fill(ctx, t, s, testLane, 200, 0)
	fill(ctx, t, s, SubjectTimer+"0", 5, 0)
	next := uint64(11)
	for record, err := range s.Scan(ctx, StreamWaiting, SubjectLane+">", next) {
		if err != nil || record.Sequence != next || record.Subject != testLane {
			t.Fatalf("in place of %d came %+v: %v", next, record, err)
		}
		next++
	}
	if next != 201 {
		t.Errorf("the scan ended before %d", next)
	}
}
