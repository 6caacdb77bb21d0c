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

func TestJournalKeepsAnEntryForItsTime(t *testing.T) {
	j, k, written := newJournal(), key{1}, time.Now()
	page, want := pageOf(k)
	must(t, j.learn(page, written))
	var kept time.Duration
	for ; j.later(k, nil) != nil; kept += time.Second {
		if got := j.later(k, nil); got.ID != want.ID || got.First != 2 || !bytes.Equal(got.Digests, want.Digests) || !got.At.Equal(written) {
			t.Fatalf("got %+v", got)
		}
		if newer := (&joined{At: written.Add(time.Second)}); j.later(k, newer) != newer {
			t.Fatal("the journal's entry took the place of a later one")
		}
		j.forgetOld(written.Add(kept))
	}
	if kept < rememberedFor || kept > 2*rememberedFor {
		t.Errorf("it was kept for %v", kept)
	}
}

func FuzzJournalPage(f *testing.F) {
	page, _ := pageOf(key{1})
	f.Add(page)
	f.Add(page[:len(page)-1])
	f.Fuzz(func(t *testing.T, page []byte) {
		j := newJournal()
		err := j.learn(page, time.Now())
		for k := range j.generations[0] {
			if entry := j.later(k, nil); entry != nil && (!isPushID(entry.ID) || len(entry.Digests)%digestSize != 0) {
				t.Errorf("after %v it has %+v", err, entry)
			}
		}
	})
}
