package e2e

import (
	"os"
	"os/exec"
	"path/filepath"
	"syscall"
	"testing"

	"github.com/pushd/pushd/internal/testing/modemsim"
	"github.com/pushd/pushd/internal/testing/rig"
)

func TestModemPingExplainsAMissingPort(t *testing.T) {
	t.Parallel()
	modem := modemsim.Start(t, modemsim.Config{Terminal: true})
	modem.Unplug()
	expectRun(t, modemCtl(t, modem, nil, "ping"), 1, modem.Path(), "Plug the modem in")
}

func TestModemPingNamesModemManager(t *testing.T) {
	t.Parallel()
	modem := modemsim.Start(t, modemsim.Config{Terminal: true})
	device, err := os.OpenFile(modem.Path(), os.O_RDWR|syscall.O_NOCTTY, 0)
	rig.Must(t, err)
	defer device.Close()
	sleep, err := exec.LookPath("sleep")
	rig.Must(t, err)
	holder := exec.Command(filepath.Join(t.TempDir(), "ModemManager"), "600")
	holder.Args[0], holder.Stdin = "sleep", device
	rig.Must(t, os.Symlink(sleep, holder.Path))
	rig.Watch(t, holder)
	rig.Must(t, device.Close())

	expectRun(t, modemCtl(t, modem, nil, "ping"), 1, "ModemManager holds", "systemctl stop ModemManager")
}

func TestModemPingExplainsAPermissionError(t *testing.T) {
	t.Parallel()
	modem := modemsim.Start(t, modemsim.Config{Terminal: true})
	device, err := os.Readlink(modem.Path())
	rig.Must(t, err)
	rig.Must(t, os.Chmod(device, 0))
	cmd := rig.Command(rig.Context(t), "pushctl", nil, "ping", "--smsc", "modem:"+device)
	if os.Getuid() == 0 {
		const nobody = 65534
		// Nobody may enter the program's folder, so it is handed over open.
		program, err := os.Open(cmd.Path)
		rig.Must(t, err)
		defer program.Close()
		cmd.Path, cmd.ExtraFiles = "/proc/self/fd/3", []*os.File{program}
		cmd.SysProcAttr = &syscall.SysProcAttr{Credential: &syscall.Credential{Uid: nobody, Gid: nobody}}
	}
	ctl := rig.Watch(t, cmd)
	expectServeEnd(t, ctl, 1, device, "group")
}
