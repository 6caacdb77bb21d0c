//go:build unix

package historydb_test

import (
	"bytes"
	"encoding/csv"
	"encoding/json"
	"errors"
	"slices"
	"strings"
	"testing"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/historydb"
	"github.com/pushd/pushd/internal/testing/rig"
)

func TestCSVCellsStayText(t *testing.T) {
	t.Parallel()
	s := siteWithBus(t, "")
	cells := [][2]string{
		{"=1+1", "'=1+1"}, {"+447700900594", "'+447700900594"}, {"-2", "'-2"}, {"@SUM(A1)", "'@SUM(A1)"}, {"\t=1", `'\t=1`}, {"\r=1", `'\r=1`},
		{"07700900594", "'07700900594"}, {"1e5", "'1e5"}, {" =1", "' =1"}, {"'x", "''x"}, {"a;=1", "a;'=1"}, {`a,"b"`, `a,"b"`}, {"é", "é"},
		{"TRUE", "'TRUE"}, {"MAR1", "'MAR1"}, {"Jan-1", "'Jan-1"}, {"market-1", "market-1"},
	}
	for _, cell := range slices.Backward(cells) {
		e := s.nextTo(cell[0], "")
		e.ID, e.TransactionID, e.From, e.SMSCIDs = cell[0], cell[0], cell[0], cell[:1]
		s.store(e)
	}
	h := s.start()
	h.caughtUp()
	var out bytes.Buffer
	_, err := h.Export(t.Context(), &out, historydb.CSV, query{})
	rig.Must(t, err)
	rows, err := csv.NewReader(&out).ReadAll()
	rig.Must(t, err)
	for i, cell := range cells {
		for _, column := range []string{"id", "to", "from", "transaction_id", "smsc_ids"} {
			if got := rows[1+i][slices.Index(rows[0], column)]; got != cell[1] {
				t.Errorf("%s %q is written %q", column, cell[0], got)
			}
		}
	}
	if got := rows[1][slices.Index(rows[0], "smsc_status")]; got != "" {
		t.Errorf("a push that no SMSC refused has the status %q", got)
	}
	if _, err = h.Export(t.Context(), &out, historydb.CSV, query{State: "lost"}); !errors.Is(err, historydb.ErrBadQuery) || out.Len() > 0 {
		t.Errorf("a bad query gives %v after %q", err, &out)
	}
}

func TestLargeAnswersCrossTheBusWhole(t *testing.T) {
	t.Parallel()
	s := siteWithBus(t, "")
	client := historydb.Client{Conn: s.conn}
	if _, err := client.Search(t.Context(), query{}); !errors.Is(err, historydb.ErrOff) {
		t.Errorf("with nobody to answer: %v", err)
	}
	s.deliver(900)
	retried := s.storeBulky(200)
	s.store(slices.Repeat([]bus.Event{retried}, 200)...)
	h := s.start()
	stop, err := h.Serve(s.backend)
	rig.Must(t, err)
	defer stop()
	h.caughtUp()

	var out bytes.Buffer
	_, err = client.Export(t.Context(), &out, historydb.JSONLines, query{Limit: 5})
	rig.Must(t, err)
	var got, want []string
	for line := range bytes.Lines(out.Bytes()) {
		var push historydb.Push
		rig.Must(t, json.Unmarshal(line, &push))
		got = append(got, push.ID)
	}
	for n := 1100; n > 0; n-- {
		want = append(want, numbered(n, s.clock).ID)
	}
	if !slices.Equal(got, want) {
		t.Errorf("%d of %d pushes were exported, or in another order", len(got), len(want))
	}
	trail, err := client.Events(t.Context(), query{ID: retried.ID})
	if err != nil || len(trail.Events) != 201 {
		t.Errorf("got %d events: %v", len(trail.Events), err)
	}
	if _, err = client.Erase(t.Context(), ""); !errors.Is(err, historydb.ErrBadQuery) || !strings.Contains(err.Error(), "give the number") {
		t.Errorf("the daemon's refusal came as %v", err)
	}
}
