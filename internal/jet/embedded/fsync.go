package embedded

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"strconv"
	"strings"
	"sync"

	"github.com/nats-io/nats-server/v2/server"
)

// syncer does what the server has no call for: it makes a stream durable now. The
// server writes a message before it acknowledges it, and only ever adds to the
// last of a stream's numbered block files.
type syncer struct {
	folder string

	mu   sync.Mutex
	last map[string]fs.FileInfo // by stream: the block that was last at the previous sync
}

// Fsync makes all that a stream has acknowledged survive a power cut.
func (e *Server) Fsync(stream string) error {
	if e.guard.options.SyncAlways {
		return nil
	}
	return e.syncer.sync(stream)
}

func (s *syncer) sync(stream string) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	folder := filepath.Join(s.folder, server.JetStreamStoreDir, server.DEFAULT_GLOBAL_ACCOUNT, "streams", stream, "msgs")
	entries, err := os.ReadDir(folder)
	if err != nil {
		return err
	}
	newest := 0
	for _, entry := range entries {
		newest = max(newest, blockNumber(entry.Name()))
	}
	previous, from := s.last[stream], 1
	if previous != nil && blockNumber(previous.Name()) <= newest { // otherwise the stream was made anew
		from = blockNumber(previous.Name())
	}
	var last fs.FileInfo
	for _, entry := range entries {
		number := blockNumber(entry.Name())
		if number < from {
			continue
		}
		info, err := syncFile(filepath.Join(folder, entry.Name()), os.O_WRONLY)
		if err != nil && !errors.Is(err, fs.ErrNotExist) { // a block goes with its last message
			return err
		}
		if number == newest {
			last = info
		}
	}
	// A new file is not durable until its folder is. Windows cannot sync a folder.
	same := previous != nil && last != nil && previous.Name() == last.Name() && os.SameFile(previous, last)
	if !same && runtime.GOOS != "windows" {
		_, err = syncFile(folder, os.O_RDONLY)
	}
	if err == nil && last != nil {
		s.last[stream] = last
	}
	return err
}

// blockNumber returns 0 for a file that is no block.
func blockNumber(name string) int {
	digits, isBlock := strings.CutSuffix(name, ".blk")
	number, err := strconv.Atoi(digits)
	if !isBlock || err != nil {
		return 0
	}
	return number
}

func syncFile(path string, mode int) (fs.FileInfo, error) {
	file, err := os.OpenFile(path, mode, 0)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	err = file.Sync()
	if err != nil {
		return nil, err
	}
	return file.Stat()
}
