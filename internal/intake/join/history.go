package join

import (
	"crypto/sha256"
	"slices"
	"time"

	"github.com/pushd/pushd/internal/delivery/job"
)

const (
	digestSize = 8
	// maxHistory is as many messages as fill the default window.
	maxHistory = 64
)

// joined is what is kept of a complete set. A client that did not get an answer sends that
// segment again. Left in a new set, it would spoil the next message.
type joined struct {
	ID      string    `json:"id"`
	At      time.Time `json:"at"`
	First   int       `json:"first"` // the number that came first
	Digests []byte    `json:"digests"`
	// Refused is the number of the segment that was answered with Rejection, if any.
	Refused   int            `json:"refused,omitempty"`
	Rejection *job.Rejection `json:"rejection,omitempty"`
}

func digest(p part) []byte {
	sum := sha256.Sum256(p.Payload)
	return sum[:digestSize]
}

func (j *joined) has(p part) bool {
	return len(j.Digests) >= p.Number*digestSize && slices.Equal(j.Digests[(p.Number-1)*digestSize:][:digestSize], digest(p))
}

// history is the messages that were lately joined under one key, the oldest first. It has
// more than one only where a client uses a reference again.
type history []*joined

// merged leaves out what is too old.
func (h history) merged(other history, now time.Time) history {
	all := slices.Clone(h)
	for _, j := range other {
		if !slices.ContainsFunc(h, func(own *joined) bool { return own.ID == j.ID }) {
			all = append(all, j)
		}
	}
	all = slices.DeleteFunc(all, func(j *joined) bool { return now.Sub(j.At) > rememberedFor })
	slices.SortStableFunc(all, func(a, b *joined) int { return a.At.Compare(b.At) })
	return all[max(len(all)-maxHistory, 0):]
}

// find returns the last message that has all the parts, or nil.
func (h history) find(parts ...part) *joined {
	for _, j := range slices.Backward(h) {
		if !slices.ContainsFunc(parts, func(p part) bool { return !j.has(p) }) {
			return j
		}
	}
	return nil
}

func (h history) last() *joined { return h[len(h)-1] }
