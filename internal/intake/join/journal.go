package join

import (
	"crypto/rand"
	"encoding/binary"
	"errors"
	"strings"
	"sync"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/jet/store"
)

// subjectJournal is no set's, since those have one token after the prefix.
const subjectJournal = store.SubjectSegments + "joined."

// A page of the journal is an octet for the format, and then entries: a set's key, its
// push's id, the number that came first, the total, and each segment's digest.
const entryHead = keySize + idLength + 2

// journal remembers the messages that came whole in one batch, and so never had a record.
// One page for the batch costs far less than a record for each. Every instance reads the
// pages into memory.
type journal struct {
	own string // the start of the subjects that this instance writes

	mu sync.Mutex
	// generations has the newest first. Dropping the last forgets a period at once.
	generations [5]map[key]string // the time, and then the entry after its key
	turned      time.Time
}

func newJournal() *journal {
	j := &journal{own: subjectJournal + rand.Text() + "."}
	j.generations[0], j.turned = map[key]string{}, time.Now()
	return j
}

func appendEntry(page []byte, k key, j *joined) []byte {
	if len(page) == 0 {
		page = append(page, bus.Format)
	}
	page = append(append(page, k[:]...), j.ID...)
	return append(append(page, byte(j.First), byte(len(j.Digests)/digestSize)), j.Digests...)
}

func (j *journal) msg(page []byte) *nats.Msg {
	return store.Expiring(&nats.Msg{Subject: j.own + rand.Text(), Data: page}, rememberedFor)
}

func (j *journal) wrote(subject string) bool { return strings.HasPrefix(subject, j.own) }

// learn takes in a page that was written at a time.
func (j *journal) learn(page []byte, at time.Time) error {
	if len(page) == 0 {
		return errors.New("a page of joined messages is empty")
	}
	err := store.CheckFormat(int(page[0]))
	if err != nil {
		return err
	}
	value := binary.BigEndian.AppendUint64(nil, uint64(at.UnixNano()))
	j.mu.Lock()
	defer j.mu.Unlock()
	for rest := page[1:]; len(rest) > 0; {
		if len(rest) < entryHead || len(rest) < entryHead+int(rest[entryHead-1])*digestSize {
			return errors.New("a page of joined messages is cut short")
		}
		size := entryHead + int(rest[entryHead-1])*digestSize
		value = append(value[:timeSize], rest[keySize:size]...)
		j.generations[0][key(rest)], rest = string(value), rest[size:]
	}
	return nil
}

const timeSize = 8

// later returns what the journal has of a key, unless stored is more recent.
func (j *journal) later(k key, stored *joined) *joined {
	j.mu.Lock()
	defer j.mu.Unlock()
	for _, generation := range j.generations {
		value, found := generation[k]
		if !found {
			continue
		}
		at, entry := time.Unix(0, int64(binary.BigEndian.Uint64([]byte(value)))), value[timeSize:]
		if stored != nil && stored.At.After(at) || !isPushID(entry[:idLength]) {
			break
		}
		return &joined{ID: entry[:idLength], At: at, First: int(entry[idLength]), Digests: []byte(entry[idLength+2:])}
	}
	return stored
}

// forgetOld keeps each entry for at least [rememberedFor].
func (j *journal) forgetOld(now time.Time) {
	j.mu.Lock()
	defer j.mu.Unlock()
	if now.Sub(j.turned) < rememberedFor/time.Duration(len(j.generations)-1) {
		return
	}
	copy(j.generations[1:], j.generations[:])
	j.generations[0], j.turned = map[key]string{}, now
}
