package reference

import (
	"bytes"
	"slices"
)

// history is the last few low octets of each handset, oldest first.
type history struct {
	most         int
	young, older handsets
}

// handsets is one generation. Most handsets have a single octet, and a map without
// pointers costs the garbage collector nothing.
type handsets struct {
	single  map[uint64]byte
	several map[uint64][]byte
}

func (h handsets) count() int { return len(h.single) + len(h.several) }

func (h handsets) of(key uint64) []byte {
	if low, found := h.single[key]; found {
		return []byte{low}
	}
	return h.several[key]
}

func (h *history) of(key uint64) []byte {
	if octets := h.young.of(key); octets != nil {
		return octets
	}
	return h.older.of(key)
}

func (h *history) add(key uint64, low byte) {
	if h.young.single == nil {
		h.young = handsets{single: map[uint64]byte{}, several: map[uint64][]byte{}}
	}
	if octets := h.of(key); octets == nil {
		h.young.single[key] = low
	} else {
		delete(h.young.single, key)
		h.young.several[key] = h.appended(octets, low)
	}
	if h.young.count() == generation {
		h.young, h.older = handsets{}, h.young
	}
}

// appended makes low the newest, and forgets the oldest if there is no room.
func (h *history) appended(octets []byte, low byte) []byte {
	if i := bytes.IndexByte(octets, low); i >= 0 {
		octets = slices.Delete(octets, i, i+1)
	} else if len(octets) == h.most {
		octets = slices.Delete(octets, 0, 1)
	}
	return append(octets, low)
}
