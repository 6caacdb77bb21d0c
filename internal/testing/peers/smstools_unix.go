//go:build unix

package peers

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"
)

const smsd = "/usr/sbin/smsd"

const smsdSettings = `devices = modem
outgoing = DIR/outgoing
checked = DIR/checked
incoming = DIR/incoming
sent = DIR/sent
failed = DIR/failed
stats = DIR/stats
pidfile = DIR/pid
infofile = DIR/info
logfile = DIR/log
loglevel = 7
delaytime = 1

[modem]
device = DEVICE
init = AT+CNMI=2,1,0,2,0
incoming = yes
report = yes
decode_unicode_text = yes
rtscts = no
send_delay = 0
`

// SMSTools is a running smsd of the SMS Server Tools.
type SMSTools struct {
	t   testing.TB
	dir string
}

// StartSMSTools runs smsd on a serial device until the test ends, with one SMS to send.
func StartSMSTools(t testing.TB, device, to, text string) *SMSTools {
	t.Helper()
	need(t, "smstools", smsd, "-V")
	s := &SMSTools{t, t.TempDir()}
	for _, folder := range []string{"outgoing", "checked", "incoming", "sent", "failed", "stats"} {
		s.must(os.Mkdir(filepath.Join(s.dir, folder), 0o700))
	}
	settings := strings.NewReplacer("DIR", s.dir, "DEVICE", device).Replace(smsdSettings)
	s.must(os.WriteFile(s.dir+"/smsd.conf", []byte(settings), 0o600))
	s.must(os.WriteFile(s.dir+"/checked/sms", fmt.Appendf(nil, "To: %s\n\n%s", strings.TrimPrefix(to, "+"), text), 0o600))

	cmd := exec.CommandContext(t.Context(), smsd, "-t", "-c"+s.dir+"/smsd.conf")
	var output strings.Builder
	cmd.Stdout, cmd.Stderr = &output, &output
	cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true} // it forks for each modem
	cmd.Cancel = func() error { return syscall.Kill(-cmd.Process.Pid, syscall.SIGKILL) }
	s.must(cmd.Start())
	t.Cleanup(func() {
		err := cmd.Wait()
		if t.Failed() {
			t.Logf("smsd ended with %v, and printed:\n%s", err, &output)
		}
	})
	return s
}

// WaitFile returns the first file that has text in a spool folder, such as
// "sent" or "incoming".
func (s *SMSTools) WaitFile(folder, text string) string {
	s.t.Helper()
	for deadline := time.Now().Add(patience); time.Now().Before(deadline); time.Sleep(20 * time.Millisecond) {
		paths, err := filepath.Glob(filepath.Join(s.dir, folder, "*"))
		s.must(err)
		for _, path := range paths {
			content, err := os.ReadFile(path) // a lock file may be gone by now
			if err == nil && strings.Contains(string(content), text) {
				return string(content)
			}
		}
	}
	s.t.Fatalf("smsd put no file with %q in %s", text, folder)
	return ""
}

func (s *SMSTools) must(err error) {
	s.t.Helper()
	if err != nil {
		s.t.Fatal(err)
	}
}
