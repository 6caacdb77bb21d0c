package kannel

import (
	"cmp"
	"fmt"
	"net"
	"path/filepath"
)

// The one sendsms user, and the name of the one SMSC.
const (
	User     = "mmsc"
	Password = "secret"
	SMSCName = "default"
)

// Config describes a gateway. Only SMSCAddr is required.
type Config struct {
	// SMSCAddr is the host:port that Kannel binds to, as the transceiver "kannel".
	SMSCAddr string
	// Window is max-pending-submits: 10 if zero.
	Window int
	// FileStore logs each message to a file, so that it outlasts a crash.
	// Otherwise messages are held in memory alone.
	FileStore bool
	// Sender is global-sender, for the requests that name none.
	Sender string
	// PAP also runs a wapbox. That listens on every address, so [Start] refuses it
	// outside a network namespace that has only loopback.
	PAP bool
}

// ports are those that the boxes listen on.
type ports struct{ admin, smsbox, sendsms, wapbox, pap int }

// freePorts holds all at once, so that they differ.
func freePorts() (p ports, err error) {
	for _, port := range []*int{&p.admin, &p.smsbox, &p.sendsms, &p.wapbox, &p.pap} {
		listener, err := net.ListenTCP("tcp", &net.TCPAddr{IP: net.IPv4(127, 0, 0, 1)})
		if err != nil {
			return p, err
		}
		defer listener.Close()
		*port = listener.Addr().(*net.TCPAddr).Port
	}
	return p, nil
}

// papGroups gives PAP the user of sendsms. Its reports go through the smsbox.
const papGroups = `
group = wapbox
bearerbox-host = 127.0.0.1

group = ppg
ppg-url = /wappush
ppg-port = %d
trusted-pi = false
ppg-allow-ip = 127.0.0.1
%s
group = wap-push-user
wap-push-user = %[3]s
ppg-username = %[3]s
ppg-password = %[4]s
`

// checkIsolated fails if another machine could reach a port that is open on every address.
func checkIsolated() error {
	devices, err := net.Interfaces()
	if err != nil {
		return err
	}
	for _, device := range devices {
		if device.Flags&net.FlagUp != 0 && device.Flags&net.FlagLoopback == 0 {
			return fmt.Errorf("a wapbox would listen on %s; run it in a network namespace", device.Name)
		}
	}
	return nil
}

// file returns the text of a configuration that keeps its data in dir.
func (c Config) file(dir string, p ports, adminPassword string) (string, error) {
	host, port, err := net.SplitHostPort(c.SMSCAddr)
	if err != nil {
		return "", fmt.Errorf("the SMSC's address: %w", err)
	}
	var core, sender, pap string
	if c.Sender != "" {
		sender = fmt.Sprintf("global-sender = %q\n", c.Sender)
	}
	if c.PAP {
		core = fmt.Sprintf("wapbox-port = %d\nwdp-interface-name = 127.0.0.1\n", p.wapbox)
		pap = fmt.Sprintf(papGroups, p.pap, sender, User, Password)
	}
	if c.FileStore {
		core += fmt.Sprintf("store-type = file\nstore-location = %q\n", filepath.Join(dir, "store"))
	}
	return fmt.Sprintf(`group = core
admin-port = %d
admin-interface = 127.0.0.1
admin-password = %s
smsbox-port = %d
smsbox-interface = 127.0.0.1
%s
group = smsc
smsc = smpp
smsc-id = %s
host = %s
port = %s
transceiver-mode = true
smsc-username = kannel
smsc-password = secret
system-type = ""
max-pending-submits = %d

group = smsbox
bearerbox-host = 127.0.0.1
sendsms-port = %d
sendsms-interface = 127.0.0.1
%s
group = sendsms-user
username = %s
password = %s
max-messages = 10
concatenation = true
%s`, p.admin, adminPassword, p.smsbox, core, SMSCName, host, port, cmp.Or(c.Window, 10), p.sendsms, sender, User, Password, pap), nil
}
