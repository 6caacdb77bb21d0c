package natsjs

import (
	"bufio"
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/nats-io/nats.go"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/jet/store"
)

func TestOnceKeepsOneCopy(t *testing.T) {
	f := open(t)
	for _, key := range []string{"a", "b", "a"} {
		must(t, f.Try(f.ctx, store.Once(&nats.Msg{Subject: testLane}, key))[0].Err)
	}
	f.wantStored(store.StreamWaiting, 2)
}

func TestEachWriteHasItsOwnKindOfError(t *testing.T) {
	f := open(t)
	const subject = store.SubjectTracking + "a"
	results := f.Try(f.ctx,
		&nats.Msg{Subject: "no.stream"},
		&nats.Msg{Subject: subject, Data: make([]byte, f.backend.conn.MaxPayload()+1)},
		&nats.Msg{Subject: subject, Header: nats.Header{"a b": {"c"}}},
		&nats.Msg{Subject: subject, Header: nats.Header{"Long": {strings.Repeat("x", 70_000)}}},
		store.Replacing(&nats.Msg{Subject: subject, Data: []byte("first")}, 0),
		store.Replacing(&nats.Msg{Subject: subject, Data: []byte("second")}, 0),
	)
	for i, want := range []error{store.ErrMissing, store.ErrUnstorable, store.ErrUnstorable, store.ErrUnstorable, nil, store.ErrConflict} {
		if !errors.Is(results[i].Err, want) {
			t.Errorf("write %d: got %v, want %v", i, results[i].Err, want)
		}
	}
	records, err := f.Last(f.ctx, store.StreamTracking, []string{subject, store.SubjectTracking + "absent"})
	if err != nil || len(records) != 1 || string(records[subject].Data) != "first" || records[subject].Sequence != results[4].Sequence {
		t.Errorf("read %v: %v", records, err)
	}
}

func TestEventsAreReadWithoutDirectReads(t *testing.T) {
	f := open(t)
	const subject = bus.SubjectStatus + ".a.b.c"
	f.fill(subject, 2, 1)
	stream, err := f.backend.js.Stream(f.ctx, bus.StreamStatus)
	must(t, err)
	config := stream.CachedInfo().Config
	config.AllowDirect = false
	_, err = f.backend.js.UpdateStream(f.ctx, config)
	must(t, err)
	records, err := f.Last(f.ctx, bus.StreamStatus, []string{subject, subject + "d"})
	if err != nil || len(records) != 1 || records[subject].Sequence != 2 || len(f.sequences(bus.StreamStatus, store.Query{Subject: subject})) != 2 {
		t.Errorf("read %v: %v", records, err)
	}
}

func (f fixture) sequences(stream string, query store.Query) (sequences []uint64) {
	for record, err := range f.Scan(f.ctx, stream, query) {
		must(f.t, err)
		sequences = append(sequences, record.Sequence)
	}
	return sequences
}

func TestScanReadsAcrossPages(t *testing.T) {
	f := open(t)
	f.fill(testLane, 200, 0)
	f.fill(store.SubjectTimer+"0", 5, 0)
	got := f.sequences(store.StreamWaiting, store.Query{Subject: store.SubjectLane + ">", From: 11})
	if len(got) != 190 || got[0] != 11 || got[189] != 200 || !slices.IsSorted(got) {
		t.Errorf("got %v", got)
	}
}

func TestNoHeaderMisleadsAScan(t *testing.T) {
	const forged = "NATS/1.0\r\nNats-Subject: x\r\nNats-Time-Stamp: 2026-01-01T00:00:00Z\r\nNats-Sequence: "
	blocks := []string{
		"NATS/1.0\r\nno colon\r\n\r\n",
		"NATS/1.0 503\r\n\r\n\r\n",
		"NATS/1.0 404\r\n\r\n\r\n",
		"NATS/1.0 204\r\nNats-Last-Sequence: 999\r\n\r\n\r\n",
		forged + "999\r\n\r\n\r\n",
		forged + "13\r\n\r\n\r\n",
		forged + "1\r\n\r\n\r\n",
	}
	f := open(t)
	raw, err := f.server.InProcessConn()
	must(t, err)
	defer raw.Close()
	lines := bufio.NewScanner(raw)
	lines.Scan() // INFO
	script := "CONNECT {\"verbose\":false,\"headers\":true}\r\n"
	for _, block := range blocks {
		script += fmt.Sprintf("HPUB push.submit %d %d\r\n%s\r\nPUB push.submit 1\r\nx\r\n", len(block), len(block), block)
	}
	_, err = raw.Write([]byte(script + "PING\r\n"))
	must(t, err)
	lines.Scan() // PONG
	f.fill(bus.SubjectSubmit, 1, 1)

	got := f.sequences(bus.StreamQueue, store.Query{Subject: ">"})
	if count := 2*len(blocks) + 1; len(got) != count || len(slices.Compact(got)) != count || got[count-1] != uint64(count) || !slices.IsSorted(got) {
		t.Errorf("got %v", got)
	}
}
