package historydb

import (
	"cmp"
	"crypto/sha256"
	"encoding/binary"
	"math"
	"slices"
	"time"

	"github.com/pushd/pushd/bus"
)

// A term is the hash of a value by which a push can be found. Hashes fall all over an
// index, so that in a large one each would cost a page write. They therefore go into a
// small recent run, and move from there in sorted slices to the newest of the larger
// runs. A search looks once into each run.
type term int64

const (
	recentRun   = 0
	slicesOfRun = 16
	sliceWidth  = math.MaxInt64/slicesOfRun + 1
)

// The kinds of term.
const (
	byNumber = "number"
	byID     = "id"
	byPDU    = "pdu"
	bySMSCID = "smsc"
)

// hash has 63 bits, so that two values are most unlikely to share one.
func hash(parts ...string) int64 {
	text := make([]byte, 0, 128)
	for _, part := range parts {
		text = append(append(text, part...), 0)
	}
	sum := sha256.Sum256(text)
	return int64(binary.BigEndian.Uint64(sum[:]) >> 1)
}

func termOf(kind, value string) term { return term(hash(kind, value)) }

func termsOf(e *bus.Event) []term {
	terms := make([]term, 0, 8)
	add := func(kind, value string) {
		if value != "" {
			terms = append(terms, termOf(kind, value))
		}
	}
	handset := handsetOf(e)
	add(byNumber, handset.published.tail())
	if handset.dialled.tail() != handset.published.tail() {
		add(byNumber, handset.dialled.tail())
	}
	add(byID, e.ID)
	add(byPDU, e.TransactionID)
	add(byPDU, e.MessageID)
	for _, id := range e.SMSCIDs {
		add(bySMSCID, id)
	}
	return terms
}

// posting says that a push has a term.
type posting struct {
	term term
	push key
}

func (tx *transaction) insertTerms(postings []posting, bounds bounds) error {
	slices.SortFunc(postings, func(a, b posting) int { return cmp.Compare(a.term, b.term) })
	values := make([]any, 0, 3*len(postings))
	for _, p := range postings {
		values = append(values, recentRun, int64(p.term), int64(p.push))
	}
	err := tx.insert("pushd_terms", 3, values, "ON CONFLICT DO NOTHING")
	tx.state.recentTerms += int64(len(postings))
	for moves := 0; err == nil && tx.state.recentTerms > bounds.recentTerms && moves < slicesOfRun; moves++ {
		err = tx.moveSlice(bounds)
	}
	return err
}

func (tx *transaction) moveSlice(bounds bounds) error {
	run, err := tx.openRun(bounds)
	if err != nil {
		return err
	}
	const slice = "FROM pushd_terms WHERE run = 0 AND hash BETWEEN ? AND ?"
	first := tx.state.nextSlice * sliceWidth
	last := first + (sliceWidth - 1)
	err = tx.exec(tx.dialect.Insert+" pushd_terms SELECT CAST(? AS BIGINT), hash, push "+slice+" ON CONFLICT DO NOTHING", run, first, last)
	if err != nil {
		return err
	}
	moved, err := tx.change("DELETE "+slice, first, last)
	if err != nil {
		return err
	}
	err = tx.exec("UPDATE pushd_runs SET terms = terms + ?, newest = (SELECT max(id) FROM pushd_pushes) WHERE id = ?", moved, run)
	if err != nil {
		return err
	}
	tx.state.recentTerms -= moved
	tx.state.nextSlice = (tx.state.nextSlice + 1) % slicesOfRun
	if tx.state.nextSlice == 0 { // the count has doubles in it, and terms that have been deleted
		tx.state.recentTerms, err = tx.integer("SELECT count(*) FROM pushd_terms WHERE run = 0")
	}
	return err
}

// openRun returns the run that takes terms now. A run is dropped whole, so it must not
// span much of the history.
func (tx *transaction) openRun(bounds bounds) (int64, error) {
	const query = "SELECT id FROM pushd_runs WHERE terms < ? AND began > ? AND id = (SELECT max(id) FROM pushd_runs)"
	now := time.Now()
	run, err := tx.integer(query, bounds.runTerms, now.Add(-bounds.runAge).UnixMilli())
	if err != nil || run != recentRun {
		return run, err
	}
	return tx.integer("INSERT INTO pushd_runs SELECT max(id) + 1, CAST(? AS BIGINT), 0, 0 FROM pushd_runs RETURNING id", now.UnixMilli())
}

// dropDeadTerms deletes a slice of a run whose pushes are all gone, if there is one.
func (tx *transaction) dropDeadTerms() (found bool, err error) {
	run, err := tx.integer("SELECT min(id) FROM pushd_runs WHERE id <> 0 AND newest < ?", tx.state.horizon)
	if err != nil || run == recentRun {
		return false, err
	}
	first, err := tx.integer("SELECT min(hash) FROM pushd_terms WHERE run = ?", run)
	if err != nil {
		return false, err
	}
	dropped, err := tx.change("DELETE FROM pushd_terms WHERE run = ? AND hash <= ?", run, first|(sliceWidth-1))
	if err != nil || dropped > 0 {
		return true, err
	}
	return true, tx.exec("DELETE FROM pushd_runs WHERE id = ?", run)
}

func (tx *transaction) deleteTerms(events []*storedEvent) error {
	deleted := map[posting]bool{}
	for _, e := range events {
		for _, t := range termsOf(&e.Event) {
			if deleted[posting{t, e.push}] {
				continue
			}
			deleted[posting{t, e.push}] = true
			err := tx.exec("DELETE FROM pushd_terms WHERE run IN (SELECT id FROM pushd_runs) AND hash = ? AND push = ?", t, e.push)
			if err != nil {
				return err
			}
		}
	}
	return nil
}
