package cancel

import (
	"encoding/json"
	"strconv"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/delivery/job"
	"github.com/pushd/pushd/internal/jet/store"
)

// spentMarkStays covers a push that was dropped but whose acknowledgement was lost.
const spentMarkStays = 10 * time.Minute

// target is what a cancel names. An empty origin stands for any.
type target struct {
	Origin string `json:"origin"`
	ID     string `json:"id"`
}

// mark is the stored cancel of one publish, so that its id can be used again.
type mark struct {
	Format int `json:"format"`
	target
	// Through and Published are the push's place in the queue. The mark of an
	// earlier pushd has no time, and applies to every place up to Through.
	Through   uint64    `json:"through"`
	Published time.Time `json:"published,omitzero"`
	Until     time.Time `json:"until"`
	// Crowd makes it apply to every place up to Through. Published is then a time
	// after all of those, and before any in a queue that is made anew.
	Crowd bool `json:"crowd,omitempty"`
	// Reported is the origin under which the final event is stored already.
	Reported string `json:"reported,omitempty"`
}

func markOf(j *job.Job) mark {
	return mark{
		Format: bus.Format, target: target{j.Origin, j.ID}, Through: j.Sequence, Published: j.Published,
		Until: j.Published.Add(2 * bus.MaxLifetime), // as long as a stream could keep the push
	}
}

func crowdMark(t target, through uint64, now time.Time) mark {
	const clockSkew = 2 * time.Second
	return mark{Format: bus.Format, target: t, Crowd: true, Through: through, Published: now.Add(clockSkew), Until: now.Add(2 * bus.MaxLifetime)}
}

func (m mark) is(other mark) bool {
	return m.target == other.target && m.Through == other.Through && m.Crowd == other.Crowd
}

// precedes reports whether m is the one that counts, of two that cover a push.
func (m mark) precedes(other mark) bool {
	if m.Crowd != other.Crowd {
		return other.Crowd
	}
	return m.Through < other.Through
}

func (m mark) lapsed(now time.Time) bool { return !now.Before(m.Until) }

func (m mark) covers(j *job.Job, now time.Time) bool {
	if m.lapsed(now) || m.ID != j.ID || m.Origin != "" && m.Origin != j.Origin {
		return false
	}
	if m.Published.IsZero() {
		return j.Sequence <= m.Through
	}
	if m.Crowd {
		return j.Sequence <= m.Through && j.Published.Before(m.Published)
	}
	return j.Sequence == m.Through && j.Published.Equal(m.Published)
}

func (m mark) msg() (*nats.Msg, error) {
	data, err := json.Marshal(m)
	subject := store.SubjectCancels + bus.Token(m.Origin) + "." + bus.Token(m.ID) + "." + strconv.FormatUint(m.Through, 10)
	if m.Crowd {
		subject += "-crowd"
	}
	return store.Expiring(&nats.Msg{Subject: subject, Data: data}, time.Until(m.Until)), err
}

func parseMark(data []byte) (m mark, err error) {
	err = json.Unmarshal(data, &m)
	if err != nil {
		return m, err
	}
	return m, store.CheckFormat(m.Format)
}
