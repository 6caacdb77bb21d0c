package e2e

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/testing/rig"
	"github.com/pushd/pushd/smpp/smpptest"
)

// smallDisk is a tmpfs in a mount namespace of its own, which is reached through
// the process that keeps the namespace alive.
type smallDisk struct {
	t    *testing.T
	root string
}

func mountSmallDisk(t *testing.T, size string) smallDisk {
	t.Helper()
	folder := t.TempDir()
	mountAnd := func(then string) *exec.Cmd {
		return exec.Command("unshare", "--map-root-user", "--mount", "sh", "-c", `mount -t tmpfs -o "size=$0" tmpfs "$1" && `+then, size, folder)
	}
	if output, err := mountAnd("true").CombinedOutput(); err != nil {
		stop := t.Skipf
		if os.Getenv("CI") != "" {
			stop = t.Fatalf
		}
		stop("this test needs to mount a tmpfs under unshare: %v: %s", err, output)
	}
	holder := mountAnd("echo mounted && exec sleep 3600")
	rig.Watch(t, holder).WaitOutput("mounted")
	return smallDisk{t, fmt.Sprintf("/proc/%d/root%s", holder.Process.Pid, folder)}
}

func (s smallDisk) settings(smsc string) rig.Settings {
	return rig.Settings{
		"DATA_DIR": filepath.Join(s.root, "data"), "DISK_RESERVE": "2MiB", "NATS_LISTEN": rig.ReserveAddr(s.t),
		"SMSC_ADDR": smsc, "SMSC_RECEIPTS": "none",
	}
}

// fill takes all the room but some, as another program might.
func (s smallDisk) fill(leave int64) (release func()) {
	s.t.Helper()
	file, err := os.CreateTemp(s.root, "filler")
	rig.Must(s.t, err)
	defer file.Close()
	_, err = file.Write(make([]byte, 16<<20))
	if !errors.Is(err, syscall.ENOSPC) {
		s.t.Fatalf("filling the disk: %v", err)
	}
	if leave > 0 {
		info, err := file.Stat()
		rig.Must(s.t, err)
		rig.Must(s.t, file.Truncate(info.Size()-leave))
	}
	return func() { rig.Must(s.t, os.Remove(file.Name())) }
}

// publishUntilDiskFull returns the ids that were acknowledged. A publish whose own
// write fails gets no answer.
func publishUntilDiskFull(t *testing.T, d *rig.Daemon, prefix string) (accepted []string) {
	t.Helper()
	for i, patience := 0, rig.Context(t); patience.Err() == nil; i++ {
		push := notification(t, fmt.Sprint(prefix, i), handset, rig.OneSegment)
		ctx, cancel := context.WithTimeout(patience, time.Second)
		_, err := d.Client.Publish(ctx, push)
		cancel()
		if err == nil {
			accepted = append(accepted, push.ID)
		} else if errors.Is(err, bus.ErrQueueFull) && strings.Contains(err.Error(), "the disk is full") {
			return accepted
		}
	}
	t.Fatal("publishers are not refused")
	return nil
}

func expectDiskRefusal(t *testing.T, d *rig.Daemon) {
	t.Helper()
	rig.Until(t, "the metric", func() bool { return d.Metric("pushd_disk_full") == 1 })
	for _, priority := range []bus.Priority{bus.Low, bus.Normal, bus.High} {
		push := notification(t, "refused", handset, rig.OneSegment)
		push.Priority = priority
		if _, err := d.Client.Publish(rig.Context(t), push); !errors.Is(err, bus.ErrQueueFull) {
			t.Errorf("publishing at priority %v: %v", priority, err)
		}
	}
	answer := apiClient{t: t, d: d}.post(string(rig.Notification(t, "refused", rig.OneSegment)), "Push-To: "+handset, "Content-Type: application/vnd.wap.mms-message")
	if answer.Code != http.StatusServiceUnavailable || answer.Reason != "queue_full" {
		t.Errorf("over HTTP: %+v", answer)
	}
}

// expectDiskRecovery waits for a new push and the accepted ones to be sent.
func expectDiskRecovery(t *testing.T, d *rig.Daemon, smsc *rig.SMSC, accepted []string) {
	t.Helper()
	rig.Until(t, "publishers to be accepted", func() bool { return d.Metric("pushd_disk_full") == 0 })
	d.Publish(notification(t, "after", handset, rig.OneSegment))
	d.WaitIdle()
	arrived, ended := map[string]bool{}, map[string]bool{}
	for _, arrival := range smsc.Arrivals() {
		arrived[string(arrival.Push.Body)] = true
	}
	for _, event := range d.Events("") {
		ended[event.ID] = ended[event.ID] || event.State == bus.Submitted
	}
	for _, id := range append(accepted, "after") {
		if sent := arrived[string(rig.Notification(t, id, rig.OneSegment))]; !sent || !ended[id] {
			t.Errorf("%s arrived: %t; has its event: %t", id, sent, ended[id])
		}
	}
	if arrived[string(rig.Notification(t, "refused", rig.OneSegment))] {
		t.Error("a refused push was sent")
	}
}

func TestDiskReserveRefusesPublishersWhileSendingGoesOn(t *testing.T) {
	t.Parallel()
	disk, addr := mountSmallDisk(t, "12m"), rig.ReserveAddr(t)
	d := rig.StartDaemon(t, disk.settings(addr))
	accepted := []string{"a", "b", "c"}
	for _, id := range accepted {
		d.Publish(notification(t, id, handset, rig.OneSegment))
	}
	d.Stop()
	release := disk.fill(1 << 20)
	d.Restart()
	expectDiskRefusal(t, d)

	smsc := rig.StartSMSC(t, smpptest.Config{Addr: addr})
	d.WaitFinal(len(accepted))
	release()
	expectDiskRecovery(t, d, smsc, accepted)
	if d.Stop(); strings.Contains(d.Output(), "no space left") {
		t.Error("a write failed")
	}
}

func TestDiskFilledByAnotherProgramLosesNothing(t *testing.T) {
	needsLongOrRace(t)
	t.Parallel()
	for _, ending := range []string{"running", "killed"} {
		t.Run(ending, func(t *testing.T) {
			t.Parallel()
			disk := mountSmallDisk(t, "12m")
			// The SMSC answers nothing until the disk is full, so that the
			// outcomes have nowhere to go.
			full, markFull := context.WithCancel(t.Context())
			smsc := rig.StartSMSC(t, smpptest.Config{Script: func(*smpptest.Submit) smpptest.Action {
				<-full.Done()
				return smpptest.Action{}
			}})
			defer markFull()
			d := rig.StartDaemon(t, disk.settings(smsc.Addr()))
			var accepted []string
			for i := range 100 {
				accepted = append(accepted, fmt.Sprint("before", i))
				d.Publish(notification(t, accepted[i], handset, rig.OneSegment))
			}
			release := disk.fill(0)
			accepted = append(accepted, publishUntilDiskFull(t, d, "during")...)
			markFull()
			d.WaitOutput("nothing can be stored or sent")
			expectDiskRefusal(t, d)

			if ending == "killed" {
				d.Kill()
				expectRun(t, rig.Run(t, "pushd", d.Settings, nil), 1, "a quarter of PUSHD_DISK_RESERVE")
			}
			if release(); ending == "killed" {
				d.Restart()
			} else {
				d.WaitOutput("has started again")
				d.Reconnect()
			}
			expectDiskRecovery(t, d, smsc, accepted)
			d.Stop()

			// What the mended streams stored can be read again.
			d.Restart()
			d.WaitFinal(len(accepted) + 1)
		})
	}
}
