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
	generations [5]map[key][]string // the time, and then the entry after its key
	turned      time.Time
}

func newJournal() *journal {
	j := &journal{own: subjectJournal + rand.Text() + "."}
	j.generations[0], j.turned = map[key][]string{}, time.Now()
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

// learn takes in a page that was written at a time, and returns its keys.
func (j *journal) learn(page []byte, at time.Time) (keys []key, err error) {
	if len(page) == 0 {
		return nil, errors.New("a page of joined messages is empty")
	}
	err = store.CheckFormat(int(page[0]))
	if err != nil {
		return nil, err
	}
	value := binary.BigEndian.AppendUint64(nil, uint64(at.UnixNano()))
	j.mu.Lock()
	defer j.mu.Unlock()
	newest := j.generations[0]
	for rest := page[1:]; len(rest) > 0; {
		if len(rest) < entryHead || len(rest) < entryHead+int(rest[entryHead-1])*digestSize {
			return keys, errors.New("a page of joined messages is cut short")
		}
		k, size := key(rest), entryHead+int(rest[entryHead-1])*digestSize
		value = append(value[:timeSize], rest[keySize:size]...)
		earlier := newest[k]
		newest[k] = append(earlier[max(len(earlier)-maxHistory, 0):], string(value))
		keys, rest = append(keys, k), rest[size:]
	}
	return keys, nil
}

const timeSize = 8

// history returns what the journal has of a key, in no order.
func (j *journal) history(k key) (all history) {
	j.mu.Lock()
	defer j.mu.Unlock()
	for _, generation := range j.generations {
		for _, value := range generation[k] {
			at, entry := time.Unix(0, int64(binary.BigEndian.Uint64([]byte(value)))), value[timeSize:]
			if isPushID(entry[:idLength]) {
				all = append(all, &joined{ID: entry[:idLength], At: at, First: int(entry[idLength]), Digests: []byte(entry[idLength+2:])})
			}
		}
	}
	return all
}

// forgetOld keeps each entry for at least [rememberedFor].
func (j *journal) forgetOld(now time.Time) {
	j.mu.Lock()
	defer j.mu.Unlock()
	if now.Sub(j.turned) < rememberedFor/time.Duration(len(j.generations)-1) {
		return
	}
	copy(j.generations[1:], j.generations[:])
	j.generations[0], j.turned = map[key][]string{}, now
}
