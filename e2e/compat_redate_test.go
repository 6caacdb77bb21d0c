package e2e

import (
	"crypto/sha256"
	"encoding/binary"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/minio/highwayhash"

	"github.com/pushd/pushd/internal/testing/rig"
)

// redateFolder moves every message of a data folder forward in time, since a kept
// one would otherwise expire. Only times and checksums change, in place. The
// server's indexes, which repeat both, no longer match, and it rebuilds them.
func redateFolder(t *testing.T, folder string, by time.Duration) {
	t.Helper()
	by = by.Truncate(time.Second)
	blocks, err := filepath.Glob(filepath.Join(folder, "jetstream/*/streams/*/msgs/*.blk"))
	if err != nil || len(blocks) == 0 {
		t.Fatalf("no message blocks: %v", err)
	}
	for _, path := range blocks {
		block, err := os.ReadFile(path)
		rig.Must(t, err)
		stream := filepath.Base(filepath.Dir(filepath.Dir(path)))
		key := sha256.Sum256([]byte(stream + "-" + strings.TrimSuffix(filepath.Base(path), ".blk")))
		for rest := block; len(rest) > 0; {
			length := binary.LittleEndian.Uint32(rest) &^ recordHasHeaders
			redateRecord(t, rest[:length], key[:], by)
			rest = rest[length:]
		}
		rig.Must(t, os.WriteFile(path, block, 0o600))
	}
	// The index of message TTLs has no checksum that would show it to be stale.
	wheels, err := filepath.Glob(filepath.Join(folder, "jetstream/*/streams/*/msgs/thw.db"))
	rig.Must(t, err)
	for _, path := range wheels {
		rig.Must(t, os.Remove(path))
	}
	consumers, err := filepath.Glob(filepath.Join(folder, "jetstream/*/streams/*/obs/*/o.dat"))
	rig.Must(t, err)
	for _, path := range consumers {
		state, err := os.ReadFile(path)
		rig.Must(t, err)
		rig.Must(t, os.WriteFile(path, redateConsumer(state, by), 0o600))
	}
}

// redateConsumer moves the times at which pending messages are due again. The
// layout is a magic and a version, four positions, the number pending and, if
// there are any, the second from which their times count.
func redateConsumer(state []byte, by time.Duration) []byte {
	offset, pending := 2, uint64(0)
	for range 5 {
		var size int
		pending, size = binary.Uvarint(state[min(offset, len(state)):])
		offset += size
	}
	if pending == 0 {
		return state
	}
	base, size := binary.Varint(state[offset:])
	return slices.Concat(state[:offset], binary.AppendVarint(nil, base+int64(by/time.Second)), state[offset+size:])
}

const recordHasHeaders = 1 << 31

var storedSecond = regexp.MustCompile(`\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d`)

// redateRecord follows the NATS server's filestore.go: length (4), sequence (8),
// time (8), subject length (2), subject, header length (4) and headers if it has
// any, body, checksum (8).
func redateRecord(t *testing.T, record, key []byte, by time.Duration) {
	le := binary.LittleEndian
	stamp, sum := record[12:20], record[len(record)-8:]
	subject := record[22:][:le.Uint16(record[20:])]
	content := record[22+len(subject) : len(record)-8]
	if le.Uint32(record)&recordHasHeaders != 0 {
		content = content[4:]
	}
	checksum := func() uint64 {
		hash, err := highwayhash.New64(key)
		rig.Must(t, err)
		hash.Write(record[4:20])
		hash.Write(subject)
		hash.Write(content)
		return hash.Sum64()
	}
	if le.Uint64(sum) != checksum() {
		t.Fatalf("the record on %q is damaged, or has another layout", subject)
	}
	if stored := le.Uint64(stamp); stored != 0 {
		le.PutUint64(stamp, stored+uint64(by))
	}
	copy(content, storedSecond.ReplaceAllFunc(content, func(text []byte) []byte {
		const layout = "2006-01-02T15:04:05"
		at, err := time.Parse(layout, string(text))
		rig.Must(t, err)
		return at.Add(by).AppendFormat(nil, layout)
	}))
	le.PutUint64(sum, checksum())
}
