package historydb

import (
	"math"
	"strconv"
	"time"
)

// key names one publish, and sorts by its time. It is the time in milliseconds, and
// then the low bits of a sequence.
type key int64

const (
	sequenceBits = 20
	// madeUp marks the key of a push whose events do not name their publish.
	madeUp = 1 << (sequenceBits - 1)

	lastKey = key(math.MaxInt64)
)

func newKey(published time.Time, sequence uint64) key {
	return key(published.UnixMilli()<<sequenceBits) | key(sequence%madeUp)
}

// firstKeyAt returns the least key whose time is not before t.
func firstKeyAt(t time.Time) key {
	switch {
	case t.Before(key(0).published()):
		return 0
	case t.After(lastKey.published()):
		return lastKey
	}
	return newKey(t.Add(time.Millisecond-1), 0)
}

func (k key) published() time.Time { return time.UnixMilli(int64(k >> sequenceBits)).UTC() }

func (k key) minute() int64 { return k.published().Unix() / 60 }

func (k key) String() string { return strconv.FormatInt(int64(k), 36) }

func parseKey(text string) (key, error) {
	value, err := strconv.ParseUint(text, 36, 63)
	return key(value), err
}
