package join

import (
	"bytes"
	"testing"
	"time"
)

func pageOf(k key) ([]byte, *joined) {
	entry := &joined{ID: newPushID(), First: 2, Digests: bytes.Repeat([]byte{7}, 2*digestSize)}
	return appendEntry(appendEntry(nil, key{9}, entry), k, entry), entry
}

func TestJournalKeepsEachEntryForItsTime(t *testing.T) {
	j, k, written := newJournal(), key{1}, time.Now()
	newerPage, newer := pageOf(k)
	olderPage, older := pageOf(k)
	_, err := j.learn(newerPage, written)
	must(t, err)
	_, err = j.learn(olderPage, written.Add(-time.Second)) // from another instance
	must(t, err)
	var kept time.Duration
	for ; len(j.history(k)) > 0; kept += time.Second {
		got := j.history(k).merged(nil, written)
		if len(got) != 2 || got[0].ID != older.ID || got[1].ID != newer.ID || got[1].First != 2 || !bytes.Equal(got[1].Digests, newer.Digests) {
			t.Fatalf("got %d entries, the last of them %+v", len(got), got.last())
		}
		j.forgetOld(written.Add(kept))
	}
	if kept < rememberedFor || kept > 2*rememberedFor {
		t.Errorf("they were kept for %v", kept)
	}
}

func FuzzJournalPage(f *testing.F) {
	page, _ := pageOf(key{1})
	f.Add(page)
	f.Add(page[:len(page)-1])
	f.Fuzz(func(t *testing.T, page []byte) {
		j := newJournal()
		keys, err := j.learn(page, time.Now())
		for _, k := range keys {
			for _, entry := range j.history(k) {
				if !isPushID(entry.ID) || len(entry.Digests)%digestSize != 0 {
					t.Errorf("after %v it has %+v", err, entry)
				}
			}
		}
	})
}
