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
}

// ports are those that the boxes listen on.
type ports struct{ admin, smsbox, sendsms int }

// freePorts holds all three at once, so that they differ.
func freePorts() (p ports, err error) {
	for _, port := range []*int{&p.admin, &p.smsbox, &p.sendsms} {
		listener, err := net.ListenTCP("tcp", &net.TCPAddr{IP: net.IPv4(127, 0, 0, 1)})
		if err != nil {
			return p, err
		}
		defer listener.Close()
		*port = listener.Addr().(*net.TCPAddr).Port
	}
	return p, nil
}

// file returns the text of a configuration that keeps its data in dir.
func (c Config) file(dir string, p ports, adminPassword string) (string, error) {
	host, port, err := net.SplitHostPort(c.SMSCAddr)
	if err != nil {
		return "", fmt.Errorf("the SMSC's address: %w", err)
	}
	store := ""
	if c.FileStore {
		store = fmt.Sprintf("store-type = file\nstore-location = %q\n", filepath.Join(dir, "store"))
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

group = sendsms-user
username = %s
password = %s
max-messages = 10
concatenation = true
`, p.admin, adminPassword, p.smsbox, store, SMSCName, host, port, cmp.Or(c.Window, 10), p.sendsms, User, Password), nil
}
