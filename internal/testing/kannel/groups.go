package kannel

import (
	"context"
	"crypto/rand"
	"fmt"
	"os"
	"path/filepath"
)

const boxGroups = `group = core
admin-port = %d
admin-interface = 127.0.0.1
admin-password = %s
smsbox-port = %d
smsbox-interface = 127.0.0.1

group = smsbox
bearerbox-host = 127.0.0.1
sendsms-port = %d
sendsms-interface = 127.0.0.1

%s
`

// StartWithGroups is [Start] with the caller's own groups beside core and smsbox. It
// also returns the path of the whole configuration.
func StartWithGroups(ctx context.Context, groups string) (g *Gateway, file string, err error) {
	ports, err := freePorts()
	if err != nil {
		return nil, "", err
	}
	dir, err := os.MkdirTemp("", "pushd-kannel-")
	if err != nil {
		return nil, "", err
	}
	g = &Gateway{dir: dir, URL: fmt.Sprintf("http://127.0.0.1:%d/cgi-bin/sendsms", ports.sendsms)}
	file = filepath.Join(dir, "kannel.conf")
	err = g.startWithGroups(ctx, file, ports, groups)
	if err != nil {
		g.Close()
		return nil, "", err
	}
	return g, file, nil
}

func (g *Gateway) startWithGroups(ctx context.Context, file string, p ports, groups string) error {
	password := rand.Text()
	err := os.WriteFile(file, fmt.Appendf(nil, boxGroups, p.admin, password, p.smsbox, p.sendsms, groups), 0o600)
	if err != nil {
		return err
	}
	status := fmt.Sprintf("http://127.0.0.1:%d/status.txt?password=%s", p.admin, password)
	err = g.run(ctx, "bearerbox", file, func() bool { return says(ctx, status, "(online") })
	if err != nil {
		return err
	}
	return g.run(ctx, "smsbox", file, func() bool { return says(ctx, status, "smsbox:") && says(ctx, g.URL, "Authorization failed") })
}
