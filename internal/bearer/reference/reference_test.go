package reference

import (
	"slices"
	"strconv"
	"testing"

	"pgregory.net/rapid"

	"github.com/pushd/pushd/internal/testing/fixture"
)

func TestMain(m *testing.M) { fixture.Main(m) }

func TestRecentReferencesOfAHandsetDiffer(t *testing.T) {
	gap := rapid.OneOf(rapid.Uint64Range(1, 5000), rapid.SampledFrom([]uint64{period, 256}))
	rapid.Check(t, func(t *rapid.T) {
		table, sequence := NewTable(), uint64(0)
		var chosen []byte
		for i, step := range rapid.SliceOfN(gap, 300, 300).Draw(t, "gaps") {
			sequence += step
			got, derived := table.Choose([]string{"+358401234567", "0401234567"}[i%2], sequence)
			if slices.Contains(chosen[max(i-remembered, 0):], byte(got)) || derived != (got == Derive(sequence)) {
				t.Fatalf("push %d got %d, derived: %t", i, got, derived)
			}
			chosen = append(chosen, byte(got))
		}
	})
}

func TestNotedReferenceIsAvoidedByItsHandsetAlone(t *testing.T) {
	table := NewTable()
	table.Note("1", Derive(5))
	_, own := table.Choose("1", 5)
	_, other := table.Choose("2", 5)
	if own || !other {
		t.Errorf("derived for the handset: %t; for another: %t", own, other)
	}
}

func TestNotingKeepsAReferenceReserved(t *testing.T) {
	table := NewTable()
	for sequence := range uint64(2 * period) {
		if sequence%100 == 0 {
			table.Note("1", Derive(0))
		}
		if chosen, _ := table.Choose("1", sequence); byte(chosen) == 0 {
			t.Fatalf("push %d took the reference of one still being retried", sequence)
		}
	}
}

func TestTaintedReferenceOutlastsAnyNumberOfPushes(t *testing.T) {
	table := NewTable()
	for low := range uint16(256) { // only the last are kept, or none would be free
		table.Taint("1", low)
	}
	for i := range 2 * generation {
		table.Choose("2"+strconv.Itoa(i), 1)
	}
	for sequence := range uint64(4 * period) {
		if chosen, _ := table.Choose("1", sequence); byte(chosen) >= 256-quarantined {
			t.Fatalf("push %d took the tainted reference %d", sequence, byte(chosen))
		}
	}
}

func TestTableIsBoundedAndRemembersAGeneration(t *testing.T) {
	table := NewTable()
	for i := range 3 * generation {
		table.Choose(strconv.Itoa(i), 1)
	}
	if n := table.recent.young.count() + table.recent.older.count(); n > 2*generation {
		t.Errorf("it holds %d handsets", n)
	}
	if _, derived := table.Choose(strconv.Itoa(2*generation), 1); derived {
		t.Error("a recent handset was forgotten")
	}
}
