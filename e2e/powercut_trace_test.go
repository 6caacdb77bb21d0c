package e2e

import (
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/pushd/pushd/internal/testing/rig"
)

// tracedDaemon runs under strace, so that a kill can be made into a power cut.
//
// The cut is the worst that a disk which honours fsync may do to a move. Each
// message block loses everything from its first write that no fsync covered,
// while unlinks, renames and all other files, the consumers' acknowledgements
// among them, have reached the disk. What the folder held at the start counts as
// synced. A synced file keeps its name, as on ext4, so a missing fsync of a
// folder is not seen.
type tracedDaemon struct {
	*rig.Daemon
	t     *testing.T
	trace string
}

func startTraced(t *testing.T, settings rig.Settings) tracedDaemon {
	t.Helper()
	trace := filepath.Join(t.TempDir(), "trace")
	// With --daemonize the process that the test kills is pushd itself.
	d := startDaemonAs(t, settings, "strace", "--daemonize", "--follow-forks", "--seccomp-bpf", "--decode-fds=path",
		"--string-limit=0", "--signal=none", "--trace=pwrite64,fsync,fdatasync,/^rename,/^unlink", "--output="+trace, pushdPath())
	return tracedDaemon{d, t, trace}
}

// cutPower kills the daemon, and returns how many octets its blocks lose.
func (d tracedDaemon) cutPower() (dropped int64) {
	d.t.Helper()
	d.Kill() // returns when strace has ended too, since it shares the output
	trace, err := os.ReadFile(d.trace)
	rig.Must(d.t, err)
	if !strings.Contains(string(trace), `.blk>, ""`) {
		d.t.Fatal("the trace shows no write to a message block")
	}
	for path, offset := range firstUnsynced(d.t, string(trace)) {
		info, err := os.Stat(path)
		if os.IsNotExist(err) {
			continue // the kill came before its unlink was traced
		}
		rig.Must(d.t, err)
		kept := min(offset, info.Size())
		rig.Must(d.t, os.Truncate(path, kept))
		dropped += info.Size() - kept
	}
	return dropped
}

// tracedCall is a system call, placed in time by the lines of the trace.
type tracedCall struct {
	text         string
	began, ended int
	succeeded    bool
}

var (
	tracedWrite   = regexp.MustCompile(`^pwrite64\(\d+<(.+\.blk)>, ""\.*, \d+, (\d+)`)
	tracedSync    = regexp.MustCompile(`^f(?:data)?sync\(\d+<(.+\.blk)>`)
	tracedReplace = regexp.MustCompile(`^(?:unlink|rename).*"(.+\.blk)"[^"]*$`)
	tracedSuccess = regexp.MustCompile(`\) += \d+$`)
)

// tracedCalls joins the halves of calls that overlapped, and lists them as they began.
func tracedCalls(trace string) (calls []*tracedCall) {
	lines := strings.Split(trace, "\n")
	unfinished := map[string]*tracedCall{}
	for i, line := range lines {
		thread, text, _ := strings.Cut(line, " ")
		text = strings.TrimSpace(text)
		if !strings.HasPrefix(text, "<... ") {
			unfinished[thread] = &tracedCall{text: text, began: i, ended: len(lines)}
			calls = append(calls, unfinished[thread])
		}
		if tracedSuccess.MatchString(text) {
			unfinished[thread].ended, unfinished[thread].succeeded = i, true
		}
	}
	return calls
}

// firstUnsynced returns, for each block that has unsynced writes, their lowest offset.
func firstUnsynced(t *testing.T, trace string) map[string]int64 {
	type write struct {
		offset int64
		ended  int
	}
	unsynced := map[string][]write{}
	for _, call := range tracedCalls(trace) {
		if match := tracedWrite.FindStringSubmatch(call.text); match != nil {
			offset, err := strconv.ParseInt(match[2], 10, 64)
			rig.Must(t, err)
			unsynced[match[1]] = append(unsynced[match[1]], write{offset, call.ended})
		}
		if !call.succeeded {
			continue
		}
		if match := tracedSync.FindStringSubmatch(call.text); match != nil {
			unsynced[match[1]] = slices.DeleteFunc(unsynced[match[1]], func(w write) bool { return w.ended < call.began })
		}
		if match := tracedReplace.FindStringSubmatch(call.text); match != nil {
			delete(unsynced, match[1])
		}
	}
	first := map[string]int64{}
	for path, writes := range unsynced {
		for _, w := range writes {
			if lowest, seen := first[path]; !seen || w.offset < lowest {
				first[path] = w.offset
			}
		}
	}
	return first
}

func TestPowerCutKeepsOnlyWhatAnFsyncCovered(t *testing.T) {
	t.Parallel()
	const trace = `1 pwrite64(7</synced.blk>, ""..., 10, 0) = 10
1 fsync(9</synced.blk>)   = 0
1 pwrite64(7</tail.blk>, ""..., 10, 0) = 10
1 fdatasync(7</tail.blk>) = 0
1 pwrite64(7</tail.blk>, ""..., 10, 10) = 10
1 pwrite64(7</tail.blk>, ""..., 10, 20) = 10
1 pwrite64(7</overlapped.blk>, ""..., 10, 30 <unfinished ...>
2 fsync(7</overlapped.blk> <unfinished ...>
1 <... pwrite64 resumed>) = 10
2 <... fsync resumed>)    = 0
1 pwrite64(7</compacted.blk>, ""..., 10, 0) = 10
1 renameat(AT_FDCWD</>, "/compacted.blk.tmp", AT_FDCWD</>, "/compacted.blk") = 0
1 pwrite64(7</removed.blk>, ""..., 10, 0) = 10
1 unlinkat(AT_FDCWD</>, "/removed.blk", 0) = 0
1 pwrite64(7</killed.blk>, ""..., 10, 40) = 10
1 fsync(7</killed.blk>) = ?
`
	want := map[string]int64{"/tail.blk": 10, "/overlapped.blk": 30, "/killed.blk": 40}
	if got := firstUnsynced(t, trace); !maps.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}
