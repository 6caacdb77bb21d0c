package cancel

import (
	"context"
	"encoding/json"
	"errors"
	"strconv"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/jet/store"
)

// spentMarkStays covers a push that was dropped but whose acknowledgement was lost.
const spentMarkStays = 10 * time.Minute

// target is what a cancel names. An empty origin stands for any.
type target struct {
	Origin string `json:"origin"`
	ID     string `json:"id"`
}

func (t target) prefix() string {
	return store.SubjectCancels + bus.Token(t.Origin) + "." + bus.Token(t.ID) + "."
}

// mark is a stored cancel. Each has its own, so that what becomes of a later
// cancel of the same id cannot undo it.
type mark struct {
	Format int `json:"format"`
	target
	// Through is the last place in the queue that it applies to, so that the
	// id can be used again.
	Through uint64    `json:"through"`
	Until   time.Time `json:"until"`
	// Reported is the origin under which the cancelled event is stored already.
	Reported string `json:"reported,omitempty"`
}

func (m mark) is(other mark) bool { return m.target == other.target && m.Through == other.Through }

func (m mark) lapsed() bool { return !time.Now().Before(m.Until) }

func (m mark) covers(sequence uint64) bool { return sequence <= m.Through && !m.lapsed() }

func (m mark) msg() *nats.Msg {
	m.Format = bus.Format
	data, _ := json.Marshal(m) // plain fields cannot fail
	subject := m.prefix() + strconv.FormatUint(m.Through, 10)
	return store.Expiring(&nats.Msg{Subject: subject, Data: data}, time.Until(m.Until))
}

func parseMark(data []byte) (m mark, err error) {
	err = json.Unmarshal(data, &m)
	return m, errors.Join(err, store.CheckFormat(m.Format))
}

// Push names one publish.
type Push struct {
	Origin, ID string
	Sequence   uint64 // its place in the queue
}

func (p Push) targets() [2]target { return [...]target{{p.Origin, p.ID}, {"", p.ID}} }

// Among says which of the pushes the newest stored cancel of their id applies to.
func Among(ctx context.Context, s *store.Store, pushes []Push) (map[Push]bool, error) {
	var subjects []string
	for _, p := range pushes {
		for _, t := range p.targets() {
			subjects = append(subjects, t.prefix()+"*")
		}
	}
	records, err := s.Get(ctx, store.StreamCancels, subjects)
	if err != nil {
		return nil, err
	}
	cancelled := map[Push]bool{}
	for _, p := range pushes {
		for _, t := range p.targets() {
			if record, found := records[t.prefix()+"*"]; found {
				m, err := parseMark(record.Data)
				cancelled[p] = cancelled[p] || err == nil && m.covers(p.Sequence)
			}
		}
	}
	return cancelled, nil
}
